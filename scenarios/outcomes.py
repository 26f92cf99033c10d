"""What happens to a plan in each of many scenarios."""

from typing import NamedTuple

from scenarios.arrays import Floats, Ints, Records, records


class Timing(NamedTuple):
    """What the clock adds. `scenarios.timetable` says what a visit is."""

    by_scenario: Records
    by_route: Records  # sums over the scenarios
    by_visit: Records  # likewise
    arrivals: Floats  # scenario x visit
    routes: Records  # the timetable's


class CallIns(NamedTuple):
    """What the dispatcher does for the customers who are on no route."""

    counts: Ints  # per scenario: those present
    cost: float  # their shares of the tours, summed over the scenarios


class ScenarioOutcomes(NamedTuple):
    by_scenario: Records
    by_route: Records  # sums over the scenarios
    timing: Timing | None = None  # whose costs are part of those above
    call_ins: CallIns | None = None  # whose cost is part of the scenarios', and of no route's


def empty_outcomes(scenarios: int, routes: int) -> ScenarioOutcomes:
    """Costs leave out the vehicles' fixed cost."""
    return ScenarioOutcomes(
        records(
            scenarios,
            cost=float,
            failed_routes=int,
            reloads=int,  # extra trips and full loads included
            completions=int,
            extra_trips=int,
            over_trip_limit=bool,
            unproven=bool,
        ),
        records(routes, cost=float, reloads=float, failures=float),
    )


def empty_timing(routes: Records, arrivals: Floats) -> Timing:
    scenarios, visits = arrivals.shape
    return Timing(
        records(
            scenarios,
            time_cost=float,
            late_cost=float,
            late_stops=int,
            minutes_late=float,  # at stops
            late_routes=int,  # that end after their shift
            overtime=float,
        ),
        records(
            len(routes),
            time_cost=float,
            late_cost=float,
            late=int,  # anywhere
            duration=float,
            squared_duration=float,
        ),
        records(visits, reached=int, arrival=float, wait=float, late=int, lateness=float),
        arrivals,
        routes,
    )
