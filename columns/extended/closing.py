"""Close the gap between a cut and a plan's true cost, one scenario's exact recovery at a time.

The cut bounds each scenario's cost apart. So a plan that is too dear shows it after a few.
"""

from typing import NamedTuple

from columns.extended.prices import Cut, Prices, best_completion
from columns.extended.sample import Sample, waiting_price
from scenarios.arrays import Floats, Ints
from scenarios.dispatch.exact import fits_tables, recover_exactly
from scenarios.dispatch.recovery import SIMULATING
from scenarios.dispatch.rules import EARLIEST, Dispatcher
from scenarios.dispatch.state import RecoveryState, add_route, begin, empty_state, straight_home
from scenarios.jit.compiled import inline, kernel

LEAST_WORK, BATCH_WORK = 3_000, 20_000_000  # of a recovery and of a call, in about nanoseconds
_MOST_WAITING = SIMULATING.exact_up_to


class Days(NamedTuple):
    dispatcher: Dispatcher
    scenarios: Floats


def raise_bounds(
    days: Days, sample: Sample, cut: Cut, prices: Prices, plans: Ints, bounds: Floats, cutoff: float
) -> int:
    """`plans` has a row of routes per plan, filled up with -1, and `bounds` the cut's values.

    Returns how many were done in one short batch of work.
    """
    state = empty_state(days.dispatcher, sample.nodes - 1, plans.shape[1])
    return _raise_bounds(days, sample, cut, prices.waiting, plans, bounds, cutoff, state)


@kernel
def _raise_bounds(
    days: Days,
    sample: Sample,
    cut: Cut,
    prices: Floats,
    plans: Ints,
    bounds: Floats,
    cutoff: float,
    state: RecoveryState,
) -> int:
    work = 0
    for index, plan in enumerate(plans):
        for scenario, weight in enumerate(sample.weights):
            if bounds[index] >= cutoff:
                break
            bounds[index] += weight * _shortfall(days, sample, cut, prices, plan, scenario, state)
            work += LEAST_WORK + 3 ** min(state.tally[0].waiting, _MOST_WAITING)
        if work > BATCH_WORK or bounds[index] < cutoff:  # such a plan may lower the cutoff
            return index + 1
    return len(plans)


@inline
def _shortfall(
    days: Days,
    sample: Sample,
    cut: Cut,
    prices: Floats,
    plan: Ints,
    scenario: int,
    state: RecoveryState,
) -> float:
    """By how much the cut is too low in one scenario; 0 if too many wait to tell."""
    begin(state)
    promised = cut.constants[scenario]
    for route in plan:
        if route >= 0:
            stops = sample.stops[sample.starts[route] : sample.starts[route + 1]]
            add_route(days.dispatcher, state, stops, days.scenarios[scenario], EARLIEST)
            promised += waiting_price(sample, route, scenario, prices)
            promised += best_completion(sample, route, scenario, cut.earnings)[0]
    if not state.tally[0].waiting:
        return -promised
    if not fits_tables(state, _MOST_WAITING):
        return 0.0
    cost = recover_exactly(days.dispatcher, state, False)
    return cost - straight_home(days.dispatcher, state) - promised
