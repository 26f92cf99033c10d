"""Vehicle routes of least expected cost when demand is known only on arrival."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spvrp._shadowing import check_sibling_packages
from spvrp.errors import InputError, NoPlanError, SpvrpError

if TYPE_CHECKING:
    from scenarios.distributions import Discrete, Fixed, Joint, Normal, Poisson, Triangular, Uniform
    from spvrp.evaluation import evaluate
    from spvrp.formats import read_instance, read_plan
    from spvrp.instance import Instance
    from spvrp.plan import Plan
    from spvrp.result import Result
    from spvrp.solving import solve

__version__ = "0.1.0"

__all__ = [
    "Discrete",
    "Fixed",
    "InputError",
    "Instance",
    "Joint",
    "NoPlanError",
    "Normal",
    "Plan",
    "Poisson",
    "Result",
    "SpvrpError",
    "Triangular",
    "Uniform",
    "evaluate",
    "read_instance",
    "read_plan",
    "solve",
]

# Loaded on first use, so that `spvrp --help` waits for neither NumPy nor numba.
_HOMES = {
    "scenarios.distributions": "Discrete Fixed Joint Normal Poisson Triangular Uniform",
    "spvrp.evaluation": "evaluate",
    "spvrp.formats": "read_instance read_plan",
    "spvrp.instance": "Instance",
    "spvrp.plan": "Plan",
    "spvrp.result": "Result",
    "spvrp.solving": "solve",
}

check_sibling_packages()


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'spvrp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
