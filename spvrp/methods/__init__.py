"""The methods of `solve`. Each is a function from a `Job` to an `Outcome`."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from spvrp.methods.job import Job, Outcome

METHODS = {
    "pool": "pool:solve_by_pool",
    "ant-colony": "ant_colony:solve_by_ants",
}


def load_method(name: str) -> Callable[["Job"], "Outcome"]:
    module, function = METHODS[name].split(":")
    return getattr(import_module(f"{__name__}.{module}"), function)
