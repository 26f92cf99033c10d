"""Checks of single arguments, with messages that name the option."""

import math
from collections.abc import Callable, Collection, Sequence
from numbers import Integral, Real

from spvrp.errors import InputError


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_number(name: str, value: object, *, positive: bool = False, most: float = 1e15) -> None:
    check_amount(flag(name), value, positive=positive, most=most)


def check_amount(name: str, value: object, *, positive: bool = False, most: float = 1e15) -> None:
    """For a number that is not an option."""
    if isinstance(value, Real) and not isinstance(value, bool):
        least = math.ulp(0) if positive else 0
        if least <= value <= most:  # type: ignore[operator]
            return
    wanted = "above 0" if positive else "of at least 0"
    raise InputError(f"{name} must be a number {wanted} and at most {most:g}, not {value!r}")


def check_count(
    name: str,
    value: object,
    *,
    least: int = 1,
    most: int = 2**63 - 1,
    spelled: Callable[[str], str] = flag,
) -> None:
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return
    wanted = f"of at least {least}" if most == 2**63 - 1 else f"from {least} to {most:,}"
    raise InputError(f"{spelled(name)} must be a whole number {wanted}, not {value!r}")


def check_span(opens: float | None, closes: float | None, names: Sequence[str]) -> None:
    """`names` are what messages call the two."""
    for name, time in zip(names, (opens, closes), strict=True):
        if time is not None:
            check_amount(name, time)
    if opens is not None and closes is not None and closes < opens:
        raise InputError(
            f"{names[1]} ({closes:g}) is before {names[0]} ({opens:g}), in minutes; swap them, or "
            "write 17:00 for the afternoon and 26:00 for 2:00 on the next day"
        )


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}")
