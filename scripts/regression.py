"""Hold this checkout against another, to show that a change alters neither plans nor speed.

git worktree add ../before HEAD
python scripts/regression.py plans ../before DATA
python scripts/regression.py speed ../before DATA
python scripts/regression.py start ../before DATA
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from benchmark import published_cases

HERE = Path(__file__).resolve().parent.parent
SPVRP = (sys.executable, "-m", "spvrp")  # the one in the working directory
SETS = ("christiansen", "jabali", "restocking", "louveaux", "scenarios", "novoa", "large", "matrix")
# A set's first case is taken, unless it needs no search or takes too long to price.
PATTERNS = {"novoa": "set2-20r1", "scenarios": "A-n32-k5-scen-L"}
TOURS = "annealing tabu ils aco ea restart ils-3opt ea-3opt tsp cyclic"
ITERATIONS = {
    "pool": 5_000,
    "ant-colony": 20,
    "l-shaped": 30,
    "branch-and-price": 2,
    "local-branching": 2,
    "sampled-local-branching": 2,
    **{f"tour-{name}": 40 for name in TOURS.split()},
}
# These would take many minutes. Under a limit, local branching starts from the search's plan.
SHORTCUTS = {
    "louveaux branch-and-price": ["--recourse", "traditional"],
    "large local-branching": ["--max-length", "1e9"],
    "large sampled-local-branching": ["--iterations", "1"],
}
# A set, a method and its iterations. Without those, only the compile time is measured.
TIMED = [
    *((name, "pool", 400_000) for name in SETS if name not in ("novoa", "matrix")),
    ("novoa", "pool", 100_000),
    ("restocking", "tour-annealing", 20_000_000),
    ("christiansen", "l-shaped", None),
    ("christiansen", "branch-and-price", None),
]


def first_case(data: Path, name: str, method: str = "pool") -> list[str]:
    case = published_cases(data, name, PATTERNS.get(name, ""))[0]
    options = case["options"].split()
    if method.startswith(("tour-", "sampled-")):  # they plan a single tour
        options = [option for option in options if option != "--exact-fleet"]
    return ["solve", str(data / case["file"]), *options, "--method", method, "--json"]


def answer(checkout: Path, arguments: list[str]) -> Any:
    """The JSON without its timings, or the message with which the command refused."""
    done = subprocess.run([*SPVRP, *arguments], cwd=checkout, capture_output=True, text=True)
    if done.returncode:
        return done.stderr.splitlines()[-1]
    return json.loads(done.stdout, object_hook=lambda fields: {**fields, "seconds": None})


def plan_cases(data: Path) -> Iterator[tuple[str, list[str]]]:
    for name in SETS:
        for method, count in ITERATIONS.items():
            repeatable = ["--iterations", str(count), "--seed", "1", "--workers", "2"]
            label = f"{name} {method}"
            yield label, first_case(data, name, method) + repeatable + SHORTCUTS.get(label, [])


def verdict(before: Any, after: Any) -> str:
    if isinstance(before, str) or isinstance(after, str):
        return "same refusal" if before == after else "DIFFERENT"
    changed = [key for key in before if before[key] != after.get(key)]
    if "routes" in changed:
        return "DIFFERENT"
    return f"same plan, other {', '.join(changed)}" if changed else "same answer"


def compare_plans(other: Path, data: Path) -> None:
    counts: Counter[str] = Counter()
    for label, arguments in plan_cases(data):
        with ThreadPoolExecutor(2) as threads:
            found = verdict(*threads.map(answer, (other, HERE), [arguments] * 2))
        counts[found] += 1
        print(f"{label:40} {found}", flush=True)
    print(dict(counts))
    sys.exit("DIFFERENT" in counts)


def cpu_seconds(caches: dict[Path, str], arguments: list[str]) -> list[float]:
    """Of the same command in each checkout. They run at once and take turns on one core, since a
    shared machine's speed drifts by more than the differences that matter."""
    runs = [
        subprocess.Popen(
            [*SPVRP, *arguments, "--workers", "1"],
            cwd=checkout,
            env={**os.environ, "NUMBA_CACHE_DIR": cache},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for checkout, cache in caches.items()
    ]
    seconds = []
    for run in runs:
        _, run.returncode, usage = os.wait4(run.pid, 0)
        if run.returncode:
            sys.exit(f"spvrp {' '.join(arguments)} failed")
        seconds.append(usage.ru_utime + usage.ru_stime)
    return seconds


def compare_speed(other: Path, data: Path) -> None:
    """Each case starts from empty caches, because the order of compiling moves a kernel's speed."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for name, method, iterations in TIMED:
        command = [*first_case(data, name, method), "--iterations"]
        with TemporaryDirectory() as theirs, TemporaryDirectory() as ours:
            cold, warm, idle = (
                np.array(cpu_seconds({other: theirs, HERE: ours}, [*command, str(count or 1)]))
                for count in (iterations, iterations, 1)
            )
        report(f"{name} {method}: compiling, seconds", *(cold - warm))
        if iterations:
            report(f"{name} {method}: iterations a second", *(iterations / (warm - idle)))


def compare_start(other: Path, data: Path) -> None:
    """Wall times on all cores, in turn: from an empty cache, and the median of the later runs."""
    command = [*SPVRP, *first_case(data, "christiansen"), "--iterations", "1"]

    def seconds(checkout: Path, cache: str) -> float:
        began, environment = time.monotonic(), {**os.environ, "NUMBA_CACHE_DIR": cache}
        subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
        return time.monotonic() - began

    with TemporaryDirectory() as theirs, TemporaryDirectory() as ours:
        runs = np.array([(seconds(other, theirs), seconds(HERE, ours)) for _ in range(16)])
    warm = np.median(runs[1:], axis=0)
    report("compiling, seconds", *(runs[0] - warm))
    report("the second run, milliseconds", *(1e3 * runs[1]))
    report("a warm run, milliseconds", *(1e3 * warm))


def report(label: str, before: float, after: float) -> None:
    print(f"{label:50} {before:10,.1f} {after:10,.1f} {after / before - 1:+7.1%}", flush=True)


COMPARISONS = {"plans": compare_plans, "speed": compare_speed, "start": compare_start}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("what", choices=COMPARISONS)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    given = parser.parse_args()
    COMPARISONS[given.what](given.other.resolve(), given.data.resolve())


if __name__ == "__main__":
    main()
