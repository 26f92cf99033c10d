"""`--method local-branching`: Hernandez, Gendreau, Jabali and Rei (2016), section 3."""

from columns.costing.limits import limits_recourse
from columns.routes import Routes, cheapest
from spvrp.backends import Rows
from spvrp.methods.exact.l_shaped import edge_model
from spvrp.methods.exact.shared import first_plan
from spvrp.methods.job import Job, Outcome
from spvrp.methods.local_branching.descent import LEVELS, Descents


def solve_by_local_branching(job: Job) -> Outcome:
    search = Descents(job, edge_model(job, "local-branching"))
    edges, variant = search.edges, job.settings.variant
    unexplored: list[Rows] = []  # equations 22 and 25
    unvisited: list[Rows] = []  # equations 23 and 24
    met: list[Routes] = []

    def intensify(level: int, rows: list[Rows], kappa: int) -> list[Rows]:
        """Equation 19."""
        shortest = search.intensified(rows, kappa) if "I" in variant and level < LEVELS else None
        if shortest is None:
            return []
        search.offer(shortest)
        met.append(shortest)
        return [edges.distance_from(shortest, most=kappa)]

    given = job.start
    if given is None and limits_recourse(job.problem):
        given = first_plan(job)[1].routes or None  # a shortest plan would ignore those limits
    for _ in search.rounds():
        reference = given or search.shortest(unexplored)
        if reference is None:
            break
        search.offer(reference)
        plans = [search.offer(routes) for routes in search.descend(reference, unvisited, intensify)]
        found, winner = [plan.routes for plan in plans if plan], cheapest(*plans)
        for routes in (reference, *found):
            unexplored.append(edges.distance_from(routes, job.settings.kappa + 1))
            unexplored += [edges.crossing(routes)] if "D" in variant and len(routes) > 1 else []
        unvisited += [edges.distance_from(routes, 1) for routes in (reference, *found, *met)]
        met.clear()
        given = winner.routes if given and winner else None
    return search.outcome()
