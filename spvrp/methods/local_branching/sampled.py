"""`--method sampled-local-branching`: Rei, Gendreau and Soriano (2007), section 4.2."""

from dataclasses import replace

import numpy as np

from columns.costing.cost import turn_and_cost
from columns.cuts.separator import Recourse
from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.sampling import sample_scenarios
from spvrp.backends import Rows
from spvrp.data.demand import as_distributions
from spvrp.errors import InputError
from spvrp.evaluation.translation import problem_of
from spvrp.methods.exact.l_shaped import edge_model
from spvrp.methods.job import Job, Outcome
from spvrp.methods.local_branching.descent import Descents
from spvrp.models.edge.model import recourse_of

SCENARIOS = 200


def solve_by_sampled_branching(job: Job) -> Outcome:
    if job.instance.rules.recourse == "restocking":
        raise InputError(
            "a reload rule would learn a sample by heart, so --method sampled-local-branching "
            "cannot plan for restocking; use --method local-branching"
        )
    rng, samples = np.random.default_rng(job.seed_for("levels")), list[Floats]()

    def draw() -> Floats:
        return sample_scenarios(job.instance.demands, job.settings.scenarios or SCENARIOS, rng)

    def resample(level: int, rows: list[Rows], kappa: int) -> list[Rows]:
        if level == len(samples):  # a level's subproblems share a sample, and so their cuts
            samples.append(draw())
            search.stochastic.swap_recourse(_recourse_on(job, samples[-1]))
        return []

    search = Descents(job, edge_model(_on_scenarios(job, draw()), "sampled-local-branching"))
    unexplored: list[Rows] = []  # equation 20
    unvisited: list[Rows] = []  # equation 15
    given, per_phase = job.start, job.settings.descents
    for number in search.rounds():
        reference = given or search.shortest(unexplored)
        if reference is None:
            break
        samples.clear()
        unvisited.append(search.edges.distance_from(reference, 1))
        found = list(search.descend(reference, unvisited, resample, job.settings.subproblems))
        unexplored += [
            search.edges.distance_from(r, job.settings.kappa + 1) for r in (reference, *found[:-1])
        ]
        search.offer(reference)
        given = None
        if found:
            pooled = _on_scenarios(job, np.vstack(samples)).problem
            winner = found[int(turn_and_cost(pooled, Routes.joined(found)).argmin())]
            search.offer(winner)
            given = winner if job.start or number % per_phase else None  # a base descent
    return search.outcome()


def _on_scenarios(job: Job, scenarios: Floats) -> Job:
    instance = replace(
        job.instance, demands=tuple(as_distributions(scenarios[:, 1:])), history=None
    )
    return replace(job, instance=instance, problem=problem_of(instance))


def _recourse_on(job: Job, scenarios: Floats) -> Recourse:
    sampled = _on_scenarios(job, scenarios)
    return recourse_of(sampled.instance, sampled.problem, job.fleet, job.settings.cuts)
