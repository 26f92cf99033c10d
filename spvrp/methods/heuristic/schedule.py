"""How the default method cuts its run into rounds of one cooling each."""

from typing import NamedTuple

from columns.problem import Problem, customer_count

HOT, COOL, COLDEST = 1.5, 0.1, 0.02  # temperatures are in typical legs
COLD_LEGS = 5  # a cooling ends at this over the number of customers, between COLDEST and COOL
LEAST_COOLING, CUBE_PER_ITERATION = 2_000, 15  # a cooling settles in about customers cubed steps
SMALL, ENOUGH_COOLINGS, MOST_ROUNDS = 100, 6, 60  # either of the first two keeps a problem whole
# Coolings that are too short to settle:
ITERATIONS_PER_CUSTOMER, FEWEST_SHORT, MOST_SHORT, MEDIUM = 800, 2, 8, 400

LAST_ROUND = 0.1  # of the budget, kept for the last model
MODEL_SHARE, LAST_MODEL_SHARE = 0.4, 0.9  # of a round


class Round(NamedTuple):
    share: float  # of the whole budget
    hot: float
    cold: float
    model_share: float  # of the round
    polishes: bool  # all workers go on from the best plan


def schedule(problem: Problem, iterations: float, workers: int) -> list[Round]:
    """For so many iterations per worker. No rounds mean that all should share one cooling."""
    count = _coolings(problem, iterations)
    cold = min(COOL, max(COLDEST, COLD_LEGS / customer_count(problem)))
    rounds = []
    for index in range(count):
        # A lone worker takes turns at the two jobs.
        model_share = MODEL_SHARE if index and (workers > 1 or index % 2 == 0) else 0.0
        rounds.append(Round((1 - LAST_ROUND) / count, HOT, cold, model_share, polishes=False))
    # The last round stays near the end of a cooling, so that it only polishes.
    last = Round(LAST_ROUND, 2 * cold, cold / 4, LAST_MODEL_SHARE, polishes=True)
    return rounds and [*rounds, last]


def _chooses_vehicles(problem: Problem) -> bool:
    """A clock alone makes an operation, but leaves no such choice."""
    if (operation := problem.operation) is None or problem.clock is None:
        return operation is not None
    return len(operation.types) > 1 or operation.trips > 1 or operation.droppable


def _coolings(problem: Problem, iterations: float) -> int:
    """A cooling settles early on its vehicles, and with random demand on its number of routes.
    Where those are open, several short ones and the model find more than one long one does."""
    customers = customer_count(problem)
    settled = iterations / max(LEAST_COOLING, customers**3 / CUBE_PER_ITERATION)
    short = iterations / (ITERATIONS_PER_CUSTOMER * customers)
    is_open = _chooses_vehicles(problem) or not problem.certain
    if is_open and customers <= MEDIUM and short >= FEWEST_SHORT:
        return min(MOST_ROUNDS, round(max(settled, min(short, MOST_SHORT))))
    if customers > SMALL and settled < ENOUGH_COOLINGS:
        return 0
    return min(MOST_ROUNDS, max(1, round(settled)))
