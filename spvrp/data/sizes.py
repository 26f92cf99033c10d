"""How many customers a problem may have. Check before making anything that large."""

from scenarios.distances import Distances, OnDemand
from spvrp.errors import InputError

MAX_CUSTOMERS = 100_000
MAX_IN_TABLE = 10_000  # where the distances of all pairs must be at hand
_ROOM_FOR_SITES = 500


def check_customer_count(count: int) -> None:
    if count < 1:
        raise InputError("there are no customers")
    if count > MAX_CUSTOMERS:
        raise InputError(
            f"there are {count:,} customers and the limit is {MAX_CUSTOMERS:,}; "
            "split them into regions"
        )


def is_too_large_for_table(distances: Distances) -> bool:
    return isinstance(distances, OnDemand) and len(distances) > MAX_IN_TABLE + _ROOM_FOR_SITES


def check_table_size(user: str, count: int, fix: str = "give coordinates alone") -> None:
    """`user` is what needs a table of all pairs."""
    if count > MAX_IN_TABLE:
        raise InputError(
            f"there are {count:,} customers, and with {user} the limit is {MAX_IN_TABLE:,}; "
            f"{fix}, or split them into regions"
        )
