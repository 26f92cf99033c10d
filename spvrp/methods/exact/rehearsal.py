"""Compile an exact method's kernels on a toy problem.

Compiling holds the GIL and stops the clock, so it must not happen while a search is running.
"""

import numpy as np

from columns.cuts.capacity import capacity_cuts
from columns.cuts.separator import ROOT, Separator
from columns.policies import RESTOCKING
from columns.pricing.fleet import FleetPricer, kinds_of
from columns.problem import Fleet
from spvrp.data.instance import Instance
from spvrp.evaluation.translation import problem_of
from spvrp.methods.job import Job
from spvrp.models.edge.model import Edges, recourse_of
from spvrp.models.pricing.master import Master, ends_of

FLEET = Fleet(1, 2)


def part_for(job: Job, method: str) -> str:
    """The name of the kernels that this method needs for the job."""
    restocks = method == "branch-and-price" and job.problem.policy == RESTOCKING
    return "restocking" if restocks else method


def rehearse(part: str) -> None:
    recourse = "restocking" if part == "restocking" else "detour"
    toy = Instance.from_arrays([1, 1], capacity=2, coordinates=np.eye(3, 2), recourse=recourse)
    problem = problem_of(toy)
    if part == "l-shaped":
        edges = Edges(2)
        Separator(recourse_of(toy, problem, FLEET, "all"), edges.ends)(
            np.zeros(edges.columns), ROOT
        )
        return
    kinds = kinds_of(problem, FLEET)
    master, pricer = Master.empty(kinds, FLEET), FleetPricer(kinds, np.inf, most_labels=100)
    duals = master.for_pricing(np.zeros(len(master.program(master.columns, 1).lower)))
    pricer.price(duals, 0.0)
    pricer.list_routes(duals, 0.0, 1)
    capacity_cuts(problem, ends_of(3), np.zeros(3))
