"""Put unplaced customers back, each where it is estimated to cost least."""

from typing import Any

from columns.operation import by_operation
from columns.presence import by_presence
from columns.problem import Problem, customer_count
from columns.search.absences import LONG_ROUTE
from columns.search.editing import insert
from columns.search.insertion import NO_PLACE, Place, Weights, try_route
from columns.search.operations.placing import put_headed, try_headed
from columns.search.operations.shaking import tidy
from columns.search.working_solution import NOWHERE, WorkingSolution, spare_slot
from scenarios.jit.compiled import inline
from scenarios.jit.randomness import Random, below

NEAR_CUSTOMERS, NEAREST_CUSTOMERS = 30, 12  # whose routes are tried
FEW_ROUTES, FEW_CUSTOMERS = 12, 400  # up to which all are tried
MOST_SORTED = 3_000  # customers; the sort takes their square
OVERRIDING = 1e6  # times a weight of excess, which then outweighs any cost
# How often customers go back in each order (Christiaens and Vanden Berghe, 2020):
AT_RANDOM, LARGEST_FIRST, FARTHEST_FIRST, NEAREST_FIRST = 4, 4, 2, 1


def _recreate_plain(
    problem: Problem, solution: WorkingSolution, weights: Weights, random: Random
) -> None:
    _order_unplaced(problem, solution, random)
    _insert_unplaced(problem, solution, weights, random)


def _recreate_headed(problem: Problem, solution: Any, weights: Weights, random: Random) -> None:
    steering, changes = solution.operation.steering[0], solution.tally[0].unplaced > 0
    steering.recourse, steering.excess = weights
    if not steering.in_order:
        _order_unplaced(problem, solution, random)
    _insert_unplaced(problem, solution, weights, random)
    if changes:
        tidy(problem, solution)


def _put_plain(
    problem: Problem, solution: WorkingSolution, customer: int, slot: int, place: Place
) -> None:
    insert(problem, solution, customer, slot, place.after)


def _unless_few_routes(problem: Problem, solution: WorkingSolution) -> int:
    are_few = solution.tally[0].used <= FEW_ROUTES and customer_count(problem) <= FEW_CUSTOMERS
    return 0 if are_few else NEAR_CUSTOMERS


def _fewer_on_long_routes(problem: Problem, solution: WorkingSolution) -> int:
    used = solution.tally[0].used
    if customer_count(problem) > LONG_ROUTE * used:
        return NEAREST_CUSTOMERS
    return 0 if used <= FEW_ROUTES else NEAR_CUSTOMERS


_near_customers = by_presence(_unless_few_routes, _fewer_on_long_routes)
recreate = by_operation(_recreate_plain, _recreate_headed, hot=False)
_try = by_operation(try_route, try_headed)
_put = by_operation(_put_plain, put_headed)


@inline
def _insert_unplaced(
    problem: Problem, solution: WorkingSolution, weights: Weights, random: Random
) -> None:
    tally = solution.tally[0]
    while tally.unplaced:
        must_open_route = tally.unplaced <= solution.fleet.least - tally.used
        tally.unplaced -= 1
        customer = solution.unplaced[tally.unplaced]
        if must_open_route:
            insert(problem, solution, customer, spare_slot(solution), 0)
        else:
            slot, place = _best_place(problem, solution, customer, weights, random)
            _put(problem, solution, customer, slot, place)


@inline
def _order_unplaced(problem: Problem, solution: WorkingSolution, random: Random) -> None:
    """At random, or so that the largest, the farthest or the nearest customer goes first."""
    waiting = solution.unplaced[: solution.tally[0].unplaced]
    for index in range(len(waiting)):
        other = below(random, index + 1)
        waiting[index], waiting[other] = waiting[other], waiting[index]
    draw = below(random, AT_RANDOM + LARGEST_FIRST + FARTHEST_FIRST + NEAREST_FIRST) - AT_RANDOM
    if draw < 0 or len(waiting) > MOST_SORTED:
        return
    by_size = int(draw < LARGEST_FIRST)
    by_distance = 0 if by_size else 1 if draw < LARGEST_FIRST + FARTHEST_FIRST else -1
    for index in range(1, len(waiting)):
        for place in range(index, 0, -1):
            left, right = problem.nodes[waiting[place - 1]], problem.nodes[waiting[place]]
            larger, farther = left.mean - right.mean, left.round_trip - right.round_trip
            if by_size * larger + by_distance * farther <= 0:
                break
            waiting[place - 1], waiting[place] = waiting[place], waiting[place - 1]


@inline
def _best_place(
    problem: Problem, solution: WorkingSolution, customer: int, weights: Weights, random: Random
) -> tuple[int, Place]:
    """Try the routes nearby, the edited ones and an empty one; all others if none of them fits."""
    tally = solution.tally[0]
    tally.scans += 1
    near = min(_near_customers(problem, solution), problem.neighbours.shape[1])
    likely = near + tally.edited + 1
    best, best_slot, fits = NO_PLACE, NOWHERE, False
    for index in range(likely + tally.end):
        if index < near:
            slot = solution.slot_of[problem.neighbours[customer, index]]
        elif index < likely - 1:
            slot = solution.edited[index - near]
        elif index == likely - 1:
            slot = spare_slot(solution)
        elif near and fits:
            break
        else:
            slot = index - likely
        if slot == NOWHERE or solution.slots[slot].scanned_at == tally.scans:
            continue
        solution.slots[slot].scanned_at = tally.scans
        place = _try(problem, solution, customer, slot, weights, best.rise, random)
        fits = fits or not place.over
        if place.rise < best.rise:
            best, best_slot = place, slot
    return best_slot, best
