"""Run sets from a data folder's published.csv through the command, and print the gaps.

python scripts/benchmark.py DATA christiansen jabali --time-limit 5

Options that this script does not know go to `spvrp solve`.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean, median
from typing import Any


def spvrp(*arguments: object, may_fail: bool = False) -> dict[str, Any]:
    """The command's JSON answer, with the wall time and the peak memory of its process.

    It is empty if the command `may_fail` and finds no plan.
    """
    began = time.monotonic()
    command = [sys.executable, "-m", "spvrp", *map(str, arguments), "--json"]
    with tempfile.TemporaryFile("w+") as notes:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=notes, text=True)
        answer = process.stdout.read() if process.stdout else ""
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if may_fail and os.waitstatus_to_exitcode(process.returncode) == 1:
            return {}
        if process.returncode:
            notes.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{notes.read()}")
    measured = {"wall": time.monotonic() - began, "megabytes": usage.ru_maxrss * 1024 / 1e6}
    return {**json.loads(answer), **measured}


def published_cases(data: Path, name: str, pattern: str = "") -> list[dict[str, str]]:
    with (data / "published.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == name]
    return [row for row in rows if re.search(pattern, f"{row['file']} {row['options']}")]


def case_arguments(data: Path, case: dict[str, str]) -> list[object]:
    """The file and the options, which may name further files in the same folder."""
    words = [case["file"], *case["options"].split()]
    return [data / word if "/" in word else word for word in words]


def run_set(data: Path, name: str, pattern: str, options: list[str], jobs: int) -> None:
    def solve(case: dict[str, str]) -> dict[str, Any]:
        return spvrp("solve", *case_arguments(data, case), *options)

    gaps: dict[bool, list[float]] = {True: [], False: []}
    results, cases = [], [case for case in published_cases(data, name, pattern) if case["value"]]
    for case, result in zip(cases, ThreadPoolExecutor(jobs).map(solve, cases), strict=True):
        gap = 100 * (result["expected_cost"] / float(case["value"]) - 1)
        gaps[case["proven"] == "1"].append(gap)
        results.append({**result, "published": float(case["value"])})
        print(
            f"{case['file']:42} {result['expected_cost']:11.3f} {case['value']:>9}"
            f"{'*' if case['proven'] == '1' else ' '} {gap:+7.3f}% {result['wall']:6.1f} s",
            f"{result['megabytes']:.0f} MB",
            result["status"],
            result["lower_bound"],
            json.dumps({k: v for k, v in result["statistics"].items() if k != "subproblems"}),
            flush=True,
        )
    if not results:
        sys.exit(f"published.csv has no case with a value in the set {name}")
    for label, values in [
        ("all", gaps[True] + gaps[False]),
        ("proven", gaps[True]),
        ("unproven", gaps[False]),
    ]:
        if values:
            print(
                f"{name}, {label}: {len(values)} cases, mean gap {mean(values):+.4f}%, "
                f"from {min(values):+.4f}% to {max(values):+.4f}%"
            )
    report_bounds(name, [result for result in results if result["bound_scope"] == "global"])
    seconds = [result["wall"] for result in results]
    print(
        f"{name}: the median run took {median(seconds):.2f} s, and the longest {max(seconds):.2f} s"
    )
    print(f"{name}: the largest took {max(result['megabytes'] for result in results):.0f} MB")


def report_bounds(name: str, results: list[dict[str, Any]]) -> None:
    if not results:
        return
    gaps = [100 * (each["expected_cost"] / each["lower_bound"] - 1) for each in results]
    excess = max(100 * (each["lower_bound"] / each["published"] - 1) for each in results)
    print(
        f"{name}: {len(results)} with a global bound, of which "
        f"{sum(each['status'] == 'optimal' for each in results)} proven optimal; certified gap "
        f"{mean(gaps):.3f}% on average and {max(gaps):.3f}% at most; "
        f"the highest bound is {excess:+.4f}% from its published value"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    parser.add_argument("sets", nargs="+")
    parser.add_argument("--match", default="", help="a regular expression for file and options")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, for --workers 1")
    arguments, options = parser.parse_known_args()
    for name in arguments.sets:
        run_set(arguments.data, name, arguments.match, options, arguments.jobs)


if __name__ == "__main__":
    main()
