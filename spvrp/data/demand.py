"""From what users write about demand to one distribution per customer."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from scenarios.distributions import Distribution, Fixed, Joint, Normal, Poisson, Triangular, Uniform
from spvrp.errors import InputError, located

# By name: whether it takes a parameter, and the distribution around a mean.
_FAMILIES: dict[str, tuple[bool, Callable[[float, float], Distribution]]] = {
    "fixed": (False, lambda mean, _: Fixed(mean)),
    "poisson": (False, lambda mean, _: Poisson(mean)),
    "normal": (True, lambda mean, cv: Normal(mean, cv * mean)),
    "uniform": (True, lambda mean, half: Uniform(*_span(mean, half))),
    "triangular": (True, lambda mean, half: Triangular(*_span(mean, half))),
}


def as_distributions(demands: Any) -> list[Distribution]:
    """From numbers or distributions, one per customer, or from a matrix with a row per day."""
    if getattr(demands, "ndim", 1) == 2:
        demands = [column.tolist() for column in np.asarray(demands).T]
        return [_convert(number, Joint, days) for number, days in enumerate(demands, 1)]
    if isinstance(demands, str) or not np.iterable(demands):
        raise InputError("demands must hold a number or a distribution for each customer")
    return [
        demand if isinstance(demand, Distribution) else _convert(number, _fixed, demand)
        for number, demand in enumerate(demands, 1)
    ]


def around_means(
    spec: str, demands: Sequence[Distribution], ids: Sequence[object]
) -> list[Distribution]:
    """Apply `--demand`: one family around each customer's mean."""
    name, colon, text = str(spec).strip().lower().partition(":")
    takes_parameter, family = _FAMILIES.get(name, (None, None))
    try:
        parameter = float(text) if colon else 0.0
    except ValueError:
        parameter = -1.0
    if family is None or takes_parameter != bool(colon) or not 0 <= parameter < np.inf:
        raise InputError(
            "--demand must be fixed, poisson, normal:CV, uniform:H or triangular:H "
            f"(for instance normal:0.2), not {spec!r}"
        )
    result = []
    for customer, demand in zip(ids, demands, strict=True):
        with located(f"--demand {spec}, customer {customer}"):
            result.append(family(demand.moments[0], parameter))
    return result


def _span(mean: float, half_width: float) -> tuple[float, float]:
    if half_width > mean + 1e-9:
        raise ValueError(
            f"a demand of {mean:g} minus {half_width:g} is negative; use a smaller half-width"
        )
    return round(mean - half_width, 9), round(mean + half_width, 9)


def _fixed(value: Any) -> Fixed:
    return Fixed(float(value))


def _convert(number: int, family: Callable[[Any], Distribution], given: Any) -> Distribution:
    with located(f"demand number {number}"):
        try:
            return family(given)
        except TypeError:
            raise ValueError(
                "expected a number or a distribution; give scenarios as a NumPy array, a row a day"
            ) from None
