"""The errors that users see. Their messages name the cause and, where there is one, the fix."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SpvrpError(Exception):
    """Base of all errors that spvrp raises on purpose."""


class InputError(SpvrpError, ValueError):
    """A file, an argument or an option is wrong. The command exits with status 2."""


class NoPlanError(SpvrpError):
    """No plan keeps to the limits, or none was found. The command exits with status 1."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Turn a ValueError into an InputError that starts with a place, such as a file or a line."""
    try:
        yield
    except ValueError as error:
        joint = ", " if str(error).startswith(("line ", "row ", "sheet ")) else ": "
        raise InputError(f"{place}{joint}{error}") from None


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, for a message."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
