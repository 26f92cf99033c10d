"""`--method ant-colony`: the route generator and the model SP-TR of Novoa et al."""

from columns.ants import Colony, size_range
from columns.costing.cost import turn_and_cost
from columns.pool import Pool
from columns.problem import customer_count
from columns.routes import Routes, Solution, cheapest
from columns.search.anneal import Annealer
from spvrp.methods.job import Job, Outcome
from spvrp.models.partition import select_routes
from spvrp.runtime.budget import Budget

PAPER_ROUTES = 30_000  # its largest pool had 27,714
ANT_SHARE = 0.3  # of the time; the model gets the rest
REPAIR_BATCHES, REPAIR_ITERATIONS, REPAIR_HEAT = 2_000, 100, 0.3


def solve_by_ants(job: Job) -> Outcome:
    """An iteration is one ant, which serves every customer once."""
    pool = Pool(customer_count(job.problem))
    generation = job.budget if job.budget.repeatable else job.budget.share(ANT_SHARE)
    best = send_ants(job, pool, generation, None if job.budget.repeatable else PAPER_ROUTES)
    if job.start is not None:
        pool.add((job.start, turn_and_cost(job.problem, job.start)))
    if best is None:
        best, attempt = _any_plan(job)
        if best is None:
            return Outcome(attempt)
        pool.add((best.routes, turn_and_cost(job.problem, best.routes)))
    job.progress.found(best.cost)
    selection = select_routes(pool, job.fleet, best, job.backend, job.budget, job.workers)
    return Outcome(selection.best.routes, selection.bound, "pool", {"pool_routes": len(pool)})


def send_ants(job: Job, pool: Pool, budget: Budget, routes_wanted: int | None) -> Solution | None:
    """Fill the pool. Returns the best plan of a single ant, if any keeps to the limits."""
    sizes = size_range(job.problem, job.instance.demands, job.fleet)
    colony = Colony(job.problem, sizes, job.fleet, job.seed_for("ants"))
    routes_per_ant = 2 * pool.customers / (sizes.least + sizes.most)
    ants = None if routes_wanted is None else max(1, int(routes_wanted / routes_per_ant))
    found, best = [colony.single_customer_routes()], None
    for count, _ in budget.batches(ants, steps=1):
        routes, costs, plan = colony.send(count)
        found.append((routes, costs))
        best = cheapest(best, plan)
    pool.add(*found)
    return best


def _any_plan(job: Job) -> tuple[Solution | None, Routes]:
    """Ants ignore the size of the fleet. If none met it, search until a first plan does."""
    search = Annealer(job.problem, job.fleet, job.seed_for("repair"))
    search.restart(job.start)
    for _ in range(REPAIR_BATCHES):
        if search.best() or job.budget.over:
            break
        search.run(REPAIR_ITERATIONS, REPAIR_HEAT)
    return search.best(), search.current()
