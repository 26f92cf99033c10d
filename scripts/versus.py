"""The default method beside PyVRP (pip install pyvrp), with the same wall time and all cores.

python scripts/versus.py DATA poisson   PyVRP plans on mean demands with four capacity buffers
python scripts/versus.py DATA absent    and on expected loads with wider ones; add --presence P
python scripts/versus.py DATA padded    and on mean times with four paddings, for --set windows
python scripts/versus.py DATA fixed     both against the best known values

PyVRP's time to read the file is not counted. Its best plan by expected cost is, if any keeps to
the limits. Options that this script does not know, such as --travel-cv 0.25, change the problem.
Those after --then change it further, for a second comparison with the same plans of PyVRP's.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any

from benchmark import case_arguments, published_cases
from benchmark import spvrp as command
from pyvrp_plans import Caution, pyvrp_routes

import spvrp
from columns.costing.cost import turn_and_cost
from columns.routes import Routes
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.evaluation.translation import problem_of
from spvrp.runtime.execution import worker_count

CAUTIONS = {
    "poisson": [Caution(share) for share in (1.0, 0.95, 0.9, 0.85)],
    "absent": [Caution(share) for share in (1.0, 0.9, 0.8, 0.7)],
    "padded": [Caution(padding=padding) for padding in (1.1, 1.2, 1.3, 1.4)],
    "fixed": [Caution()] * worker_count(None),
}
FRESH_DAYS = 200_000


def pyvrp_plans(
    instance: spvrp.Instance, cautions: list[Caution], seconds: float
) -> list[tuple[list[list[int]], Caution]]:
    cores = worker_count(None)
    each = seconds / math.ceil(len(cautions) / cores)
    with ProcessPoolExecutor(cores) as processes:
        runs = [
            processes.submit(pyvrp_routes, instance, caution, seed, each)
            for seed, caution in enumerate(cautions)
        ]
    return [(run.result(), caution) for run, caution in zip(runs, cautions, strict=True)]


def cost_of(instance: spvrp.Instance, routes: list[list[int]]) -> float:
    """With each route in its better direction, and leaving at its best time."""
    problem, plan = problem_of(instance), Routes.of(routes)
    turn_and_cost(problem, plan)
    result = cost_routes(instance, problem, plan.to_lists())
    return math.inf if result.violations else result.expected_cost


def worst_lateness(instance: spvrp.Instance, answer: dict[str, Any]) -> float:
    """The greatest share of fresh days on which one stop, or one shift's end, is late."""
    plan = spvrp.Plan(answer["routes"], departures=answer["departures"])
    simulation = spvrp.simulate(instance, plan, scenarios=FRESH_DAYS, seed=1)
    return simulation.lateness.worst_rate if simulation.lateness else 0.0


def keywords(words: list[Any]) -> dict[str, Any]:
    def value(text: Any) -> Any:
        return float(text) if str(text)[0].isdigit() else text

    names = (str(name)[2:].replace("-", "_") for name in words[::2])
    options = dict(zip(names, map(value, words[1::2]), strict=True))
    return options | {name: None for name in options if name != "round" and options[name] == "none"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("data", type=Path, help="the folder that holds published.csv")
    parser.add_argument("kind", choices=CAUTIONS)
    parser.add_argument("--set", choices=("large", "fleets", "depots", "windows"), default="large")
    parser.add_argument("--match", help="a regular expression for the file")
    parser.add_argument("--time-limit", type=float, default=60)
    given, words = parser.parse_known_args()
    common = ["--demand", "poisson" if given.kind == "poisson" else "fixed", "--recourse", "detour"]
    changes, *further = (part.split() for part in " ".join(words).split("--then"))
    variants = [common + changes + more for more in ([], *further)]
    gaps: list[list[list[float]]] = [[] for _ in variants]
    match = given.match or "/X-" * (given.set == "large")
    for case in published_cases(given.data, given.set, match):
        path, *own = case_arguments(given.data, case)
        read = [spvrp.read_instance(str(path), **keywords([*own, *each])) for each in variants]
        plans = pyvrp_plans(read[0], CAUTIONS[given.kind], given.time_limit)
        for instance, options, found in zip(read, variants, gaps, strict=True):
            theirs, caution = min((cost_of(instance, plan), caution) for plan, caution in plans)
            print(f"{Path(str(path)).stem:14} PyVRP {theirs:9.1f} at {caution}", end=" ")
            arguments = path, *own, *options, "--time-limit", given.time_limit
            if not (ours := command("solve", *arguments, may_fail=True)):
                print("  spvrp has no plan", flush=True)
                continue
            reference = float(case["value"]) if given.kind == "fixed" else theirs
            gap = [100 * (cost / reference - 1) for cost in (theirs, ours["expected_cost"])]
            found += [gap] * (theirs < math.inf)
            late = f", late on {worst_lateness(instance, ours):.2%}" if ours["ci95"] else ""
            shown = [f"{each:+.2f}%" * (reference < math.inf) for each in gap]
            print(
                f"{shown[0]}   spvrp {ours['expected_cost']:9.1f} {shown[1]} "
                f"in {ours['wall']:.1f} s and {ours['megabytes']:.0f} MB{late}",
                flush=True,
            )
    for found in filter(None, gaps):
        theirs, our_gap = map(mean, zip(*found, strict=True))
        print(f"mean gap where both have a plan: PyVRP {theirs:+.3f}%, spvrp {our_gap:+.3f}%")


if __name__ == "__main__":
    main()
