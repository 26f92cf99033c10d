"""Does a plain run find the right number of routes? On the X instances, with Poisson demand.

python scripts/fleet_size.py DATA

Each rival has the same time as the plain run. A positive figure is the share that a rival saved.
"""

import argparse
import json
import re
import tempfile
from pathlib import Path
from typing import Any

from benchmark import published_cases, spvrp

MOST_CUSTOMERS, BUFFER = 400, 0.88


def savings(path: Path, options: list[str]) -> tuple[dict[str, Any], dict[str, float]]:
    def cost(*more: object) -> float:
        answer = spvrp("solve", path, *options, *more, may_fail=True)
        return answer.get("expected_cost", float("inf"))

    plain = spvrp("solve", path, *options)
    rivals = {
        name: cost("--vehicles", len(plain["routes"]) + change, "--exact-fleet")
        for name, change in (("one fewer", -1), ("one more", 1))
    }
    if buffered := spvrp("solve", path, *options, "--max-load", BUFFER, may_fail=True):
        with tempfile.TemporaryDirectory() as folder:
            (start := Path(folder, "start.json")).write_text(json.dumps(buffered["routes"]))
            rivals["buffered start"] = cost("--start", start)
    return plain, {name: 1 - each / plain["expected_cost"] for name, each in rivals.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    parser.add_argument("--match", default="/X-", help="a regular expression for the file")
    given, options = parser.parse_known_args()
    options, most = ["--demand", "poisson", "--time-limit", "10", *options], -float("inf")
    for case in published_cases(given.data, "large", given.match):
        if int(re.findall(r"-n(\d+)", case["file"])[0]) <= MOST_CUSTOMERS + 1:
            plain, saved = savings(given.data / case["file"], options)
            most = max(most, *saved.values())
            print(
                f"{case['file']:24} {plain['expected_cost']:9.1f} on {len(plain['routes'])} routes",
                *(f"  {name} {share:+.2%}" for name, share in saved.items()),
                flush=True,
            )
    print(f"the most that a rival saved: {most:+.2%}")


if __name__ == "__main__":
    main()
