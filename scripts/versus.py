"""The default method beside PyVRP (pip install pyvrp), with the same wall time and all cores.

python scripts/versus.py DATA poisson   PyVRP plans on mean demands with four capacity buffers
python scripts/versus.py DATA fixed     both against the best known values

PyVRP's time to read the file is not counted. Its best plan by exact expected cost is.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean

import pyvrp
from benchmark import published_cases
from benchmark import spvrp as command

import spvrp
from columns.costing.cost import turn_and_cost
from columns.routes import Routes
from spvrp.evaluation.translation import problem_of
from spvrp.runtime.execution import worker_count

BUFFERS = (1.0, 0.95, 0.9, 0.85)


def pyvrp_routes(path: Path, share: float, seed: int, seconds: float) -> list[list[int]]:
    data = pyvrp.read(path, round_func="round")
    vehicle = data.vehicle_type(0)
    largest = max(client.delivery[0] for client in data.clients())
    capacity = max(largest, math.floor(share * vehicle.capacity[0] + 1e-9))
    data = data.replace(vehicle_types=[vehicle.replace(capacity=[capacity])])
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    return [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]


def pyvrp_cost(path: Path, demand: str, seconds: float) -> tuple[float, float]:
    """The cost of PyVRP's best plan, each route in its better direction, and that plan's buffer."""
    cores = worker_count(None)
    shares = (1.0,) * cores if demand == "fixed" else BUFFERS
    each = seconds / math.ceil(len(shares) / cores)
    with ProcessPoolExecutor(cores) as processes:
        runs = [
            processes.submit(pyvrp_routes, path, s, seed, each) for seed, s in enumerate(shares)
        ]
    problem = problem_of(spvrp.read_instance(path, demand=demand, recourse="detour"))
    costs = [float(turn_and_cost(problem, Routes.of(run.result())).sum()) for run in runs]
    return min(zip(costs, shares, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    parser.add_argument("demand", choices=("poisson", "fixed"))
    parser.add_argument("--match", default="/X-", help="a regular expression for the file")
    parser.add_argument("--time-limit", type=float, default=60)
    given = parser.parse_args()
    options = "--demand", given.demand, "--recourse", "detour", "--time-limit", given.time_limit
    gaps = []
    for case in published_cases(given.data, "large", given.match):
        path = given.data / case["file"]
        theirs, share = pyvrp_cost(path, given.demand, given.time_limit)
        ours = command("solve", path, *options)
        reference = float(case["value"]) if given.demand == "fixed" else theirs
        gaps.append([100 * (cost / reference - 1) for cost in (theirs, ours["expected_cost"])])
        print(
            f"{path.stem:12} PyVRP {theirs:9.1f} at {share:4.0%} {gaps[-1][0]:+.2f}%   "
            f"spvrp {ours['expected_cost']:9.1f} {gaps[-1][1]:+.2f}% in {ours['wall']:.1f} s "
            f"and {ours['megabytes']:.0f} MB",
            flush=True,
        )
    theirs, our_gap = map(mean, zip(*gaps, strict=True))
    print(f"mean gap: PyVRP {theirs:+.2f}%, spvrp {our_gap:+.2f}%")


if __name__ == "__main__":
    main()
