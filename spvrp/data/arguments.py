"""What callers pass to make an instance, as the plain values that it holds."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from spvrp.data.clock_times import as_length


def is_any_given(*values: Any) -> bool:
    return any(value is not None for value in values)


def entries(given: Any) -> list[Any]:
    """NumPy would turn its own differences of time into nanoseconds."""
    is_elapsed = isinstance(given, np.ndarray) and given.dtype.kind == "m"
    return list(np.array(given.astype("m8[us]") if is_elapsed else given, object, ndmin=1))


def as_service_times(given: Any) -> tuple[Any, ...]:
    return tuple(as_length("service_time", time) for time in entries(given))


def if_any(values: Any, convert: Callable[[Any], Any], count: int) -> tuple[Any, ...] | None:
    """None in place of `count` times None. Any other length is left for `Instance` to refuse."""
    if values is None:
        return None
    converted = tuple(None if value is None else convert(value) for value in values)
    return None if converted == (None,) * count else converted


def as_type_names(given: Any) -> tuple[str, ...]:
    return tuple(map(str, as_list(given)))


def as_list(given: Any) -> Iterable[Any]:
    """One name stands for a list of it, and None for an empty one."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    return given if is_list else [given] * (given is not None)


def as_plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
