"""What happens to a plan in each of many scenarios."""

from typing import NamedTuple

from scenarios.arrays import Records, records


class ScenarioOutcomes(NamedTuple):
    by_scenario: Records
    by_route: Records  # sums over the scenarios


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
