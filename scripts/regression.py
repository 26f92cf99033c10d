"""Hold this checkout against another, to show that a change alters neither plans nor speed.

git worktree add ../before HEAD
python scripts/regression.py plans ../before DATA
python scripts/regression.py speed ../before DATA
python scripts/regression.py compile ../before DATA
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

from benchmark import published_cases

HERE = Path(__file__).resolve().parent.parent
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
    "large local-branching": ["--max-length", "1e9"],
    "large sampled-local-branching": ["--iterations", "1"],
}
TIMED_SECONDS = 5
# Prints the seconds that a command spends compiling, for which spvrp's own clock stands still.
COMPILING = """
import contextlib, io, json, sys, time
from spvrp.cli import main
with contextlib.redirect_stdout(io.StringIO()) as answer:
    began = time.monotonic()
    main(sys.argv[1:])
print(time.monotonic() - began - json.loads(answer.getvalue())["seconds"])
"""


def first_case(data: Path, name: str, method: str = "pool") -> list[str]:
    case = published_cases(data, name, PATTERNS.get(name, ""))[0]
    options = case["options"].split()
    if method.startswith(("tour-", "sampled-")):  # they plan a single tour
        options = [option for option in options if option != "--exact-fleet"]
    return ["solve", str(data / case["file"]), *options, "--method", method, "--json"]


def python(checkout: Path, *arguments: str, **variables: str) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, **variables}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True)


def answer(checkout: Path, arguments: list[str]) -> Any:
    """The JSON without its timings, or the message with which the command refused."""
    done = python(checkout, "-m", "spvrp", *arguments)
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


def in_turn(label: str, measure: Callable[[Path], float], other: Path, repeats: int) -> None:
    """The checkouts take turns, so that a machine that slows down slows both."""
    figures: dict[Path, list[float]] = {other: [], HERE: []}
    for repeat in range(repeats):
        for checkout in (other, HERE)[:: 1 if repeat % 2 else -1]:
            figures[checkout].append(measure(checkout))
    before, after = map(median, figures.values())
    print(f"{label:32} {before:12,.1f} {after:12,.1f} {after / before - 1:+7.1%}", flush=True)


def compare_speed(other: Path, data: Path, repeats: int) -> None:
    """Iterations per second."""
    cases = [(name, "pool") for name in SETS if name not in ("matrix", "novoa")]
    for name, method in [*cases, ("restocking", "tour-annealing")]:
        command = [*first_case(data, name, method), "--workers", "1"]

        def rate(checkout: Path, command: list[str] = command) -> float:
            found = answer(checkout, [*command, "--time-limit", str(TIMED_SECONDS)])
            return found["statistics"]["iterations"] / TIMED_SECONDS

        in_turn(f"{name} {method}", rate, other, repeats)


def compare_compiling(other: Path, data: Path, repeats: int) -> None:
    """Seconds, from an empty cache."""
    methods = ("pool", "l-shaped", "branch-and-price", "tour-ils")
    for name, method in [*(("christiansen", method) for method in methods), ("novoa", "pool")]:
        command = [*first_case(data, name, method), "--workers", "1", "--time-limit", "2"]

        def seconds(checkout: Path, command: list[str] = command) -> float:
            with tempfile.TemporaryDirectory() as cache:
                done = python(checkout, "-c", COMPILING, *command, NUMBA_CACHE_DIR=cache)
            return float(done.stdout)

        in_turn(f"{name} {method}", seconds, other, repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("what", choices=("plans", "speed", "compile"))
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    parser.add_argument("--repeats", type=int, default=3, help="of each timing")
    given = parser.parse_args()
    other, data = given.other.resolve(), given.data.resolve()
    if given.what == "plans":
        compare_plans(other, data)
    else:
        (compare_speed if given.what == "speed" else compare_compiling)(other, data, given.repeats)


if __name__ == "__main__":
    main()
