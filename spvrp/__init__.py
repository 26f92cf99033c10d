"""Vehicle routes of least expected cost when demand is known only on arrival."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spvrp._shadowing import check_sibling_packages
from spvrp.errors import InputError, NoPlanError, SpvrpError

if TYPE_CHECKING:
    from scenarios.distributions import Discrete, Fixed, Joint, Normal, Poisson, Triangular, Uniform
    from spvrp.bounding import Bounds, bounds
    from spvrp.comparison import Comparison, compare
    from spvrp.evaluation import evaluate
    from spvrp.formats.reading import read_instance, read_plan
    from spvrp.generators import generate
    from spvrp.instance import Instance
    from spvrp.plan import Plan
    from spvrp.recovery import Recovery, recover
    from spvrp.result import Result
    from spvrp.simulation import Simulation, simulate
    from spvrp.solving import solve

__version__ = "0.1.0"

__all__ = [
    "Bounds",
    "Comparison",
    "Discrete",
    "Fixed",
    "InputError",
    "Instance",
    "Joint",
    "NoPlanError",
    "Normal",
    "Plan",
    "Poisson",
    "Recovery",
    "Result",
    "Simulation",
    "SpvrpError",
    "Triangular",
    "Uniform",
    "bounds",
    "compare",
    "evaluate",
    "generate",
    "read_instance",
    "read_plan",
    "recover",
    "simulate",
    "solve",
]

# Loaded on first use, so that `spvrp --help` waits for neither NumPy nor numba.
_HOMES = {
    "scenarios.distributions": "Discrete Fixed Joint Normal Poisson Triangular Uniform",
    "spvrp.bounding": "Bounds bounds",
    "spvrp.comparison": "Comparison compare",
    "spvrp.generators": "generate",
    "spvrp.recovery": "Recovery recover",
    "spvrp.simulation": "Simulation simulate",
    "spvrp.evaluation": "evaluate",
    "spvrp.formats.reading": "read_instance read_plan",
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
