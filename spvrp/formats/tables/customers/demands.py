"""A row's demand, from whichever of the columns for one it fills."""

from collections.abc import Callable

from scenarios.distributions import Distribution, Fixed, Normal, Poisson, Triangular, Uniform
from spvrp.errors import InputError, listing
from spvrp.formats.tables.headings import simplified
from spvrp.formats.tables.sheet import Row
from spvrp.formats.tables.table import Table

_FAMILIES: dict[str, tuple[Callable[..., Distribution], tuple[str, ...]]] = {
    "normal": (Normal, ("mean", "sd")),
    "uniform": (Uniform, ("low", "high")),
    "triangular": (Triangular, ("low", "high")),
    "poisson": (Poisson, ("mean",)),
    "fixed": (Fixed, ("mean",)),
}


def optional_number(table: Table, row: Row, meaning: str) -> float | None:
    try:
        return table.number(row, meaning) if table.text(row, meaning) else None
    except InputError as error:
        if table.holds_numbers(table.column(meaning) or 0):
            raise
        raise InputError(
            f"{error}. If the column means something else, add --column {meaning}="
        ) from None


def read_demand(table: Table, row: Row, needed: bool) -> Distribution | None:
    given = {name: optional_number(table, row, name) for name in ("mean", "sd", "low", "high")}
    if given["mean"] is None:
        given["mean"] = optional_number(table, row, "demand")
    present = {name for name, value in given.items() if value is not None}
    family = simplified(table.text(row, "distribution"))
    if not family and not present:
        if needed:
            raise InputError(
                "there is no demand; give demand, or mean and sd, or low and high "
                "(see --column), or add --history FILE"
            )
        return None
    if not family:
        family = "normal" if "sd" in present else "uniform" if present - {"mean"} else "fixed"
    if family == "uniform" and present == {"mean", "low", "high"}:
        mean, low, high = (given[name] or 0 for name in ("mean", "low", "high"))
        if abs(2 * mean - low - high) > 0.02 * (low + high) + 1:
            raise InputError(
                f"the mean {mean:g} is not the middle of {low:g} to {high:g}; leave one out with "
                "--column low= or with --column mean= --column demand="
            )
    if family not in _FAMILIES:
        raise InputError(f"the distribution is {family!r}; it must be {listing(_FAMILIES)}")
    make, parameters = _FAMILIES[family]
    if missing := [name for name in parameters if name not in present]:
        raise InputError(
            f"{missing[0]} is empty; a {family} demand needs {' and '.join(parameters)}"
        )
    return make(*(given[name] for name in parameters))
