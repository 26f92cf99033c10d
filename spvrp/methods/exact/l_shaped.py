"""`--method l-shaped`: prove the default method's plan optimal, or find a better one."""

import math

from columns.cuts.rows import FAMILIES
from columns.routes import Solution
from columns.scaling import Scale
from spvrp.methods.exact.shared import Proof, against_edges, first_plan, proven, refuse
from spvrp.methods.job import Job, Outcome
from spvrp.models.edge.branch_and_cut import BranchAndCut
from spvrp.models.edge.model import recourse_of


def solve_by_l_shaped(job: Job) -> Outcome:
    model = edge_model(job, "l-shaped")
    start, attempt = first_plan(job)
    return proven(job, prove_on_edges(job, model, start), attempt)


def prove_on_edges(job: Job, model: BranchAndCut, start: Solution | None) -> Proof:
    if start:
        model.rescale(Scale.around(start.cost))
    solved = model.solve(job.budget, start=start)
    statistics = {
        "nodes": model.counts["nodes"],
        "edges": model.counts["edges"],
        "parts": model.counts["parts"],
        "root_bound": model.root_bound if math.isfinite(model.root_bound) else None,
        "cuts": {family: model.counts[family] for family in FAMILIES},
    }
    return Proof(*solved, statistics)


def edge_model(job: Job, method: str) -> BranchAndCut:
    refuse(method, against_edges(job))
    recourse = recourse_of(job.instance, job.problem, job.fleet, job.settings.cuts)
    threads, splits = 1 if job.budget.repeatable else job.workers, method == "l-shaped"
    return BranchAndCut(recourse, job.fleet, job.backend, threads, splits, job.exchange)
