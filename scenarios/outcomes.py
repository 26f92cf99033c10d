"""What playing a plan through days records."""

from typing import NamedTuple

from scenarios.arrays import Records, records


class Ledger(NamedTuple):
    days: Records
    routes: Records  # sums over the days


def empty_ledger(days: int, routes: int) -> Ledger:
    """Costs leave out the vehicles' fixed cost."""
    return Ledger(
        records(
            days,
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
