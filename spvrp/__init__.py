"""Vehicle routes of least expected cost when demand is known only on arrival."""

from pkgutil import resolve_name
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
    name.partition(":")[2]: name
    for name in (
        "scenarios.distributions:Discrete",
        "scenarios.distributions:Fixed",
        "scenarios.distributions:Joint",
        "scenarios.distributions:Normal",
        "scenarios.distributions:Poisson",
        "scenarios.distributions:Triangular",
        "scenarios.distributions:Uniform",
        "spvrp.bounding:Bounds",
        "spvrp.bounding:bounds",
        "spvrp.comparison:Comparison",
        "spvrp.comparison:compare",
        "spvrp.evaluation:evaluate",
        "spvrp.formats.reading:read_instance",
        "spvrp.formats.reading:read_plan",
        "spvrp.generators:generate",
        "spvrp.instance:Instance",
        "spvrp.plan:Plan",
        "spvrp.recovery:Recovery",
        "spvrp.recovery:recover",
        "spvrp.result:Result",
        "spvrp.simulation:Simulation",
        "spvrp.simulation:simulate",
        "spvrp.solving:solve",
    )
}

check_sibling_packages()


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return resolve_name(_HOMES[name])
    raise AttributeError(f"module 'spvrp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
