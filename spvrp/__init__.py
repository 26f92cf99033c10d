"""Vehicle routes of least expected cost when demand is known only on arrival."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from spvrp._version import __version__ as __version__
from spvrp.errors import InputError, NoPlanError, SpvrpError
from spvrp.runtime.shadowing import check_sibling_packages

if TYPE_CHECKING:
    from scenarios.distributions import Discrete, Fixed, Joint, Normal, Poisson, Triangular, Uniform
    from spvrp.api.bounds import bounds
    from spvrp.api.check import check
    from spvrp.api.compare import compare
    from spvrp.api.evaluate import evaluate
    from spvrp.api.generate import generate
    from spvrp.api.recover import recover
    from spvrp.api.simulate import simulate
    from spvrp.api.solve import solve
    from spvrp.api.today import today
    from spvrp.data.answers.bounds import Bounds
    from spvrp.data.answers.check import Check
    from spvrp.data.answers.comparison import Comparison
    from spvrp.data.answers.recovery import Recovery
    from spvrp.data.answers.result import Result
    from spvrp.data.answers.simulation import Simulation
    from spvrp.data.answers.today import Today
    from spvrp.data.instance import Instance
    from spvrp.data.plan import Plan
    from spvrp.formats.reading import read_instance, read_plan


__all__ = [
    "Bounds",
    "Check",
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
    "Today",
    "Triangular",
    "Uniform",
    "bounds",
    "check",
    "compare",
    "evaluate",
    "generate",
    "read_instance",
    "read_plan",
    "recover",
    "simulate",
    "solve",
    "today",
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
        "spvrp.api.bounds:bounds",
        "spvrp.api.check:check",
        "spvrp.api.compare:compare",
        "spvrp.api.evaluate:evaluate",
        "spvrp.api.generate:generate",
        "spvrp.api.recover:recover",
        "spvrp.api.simulate:simulate",
        "spvrp.api.solve:solve",
        "spvrp.api.today:today",
        "spvrp.data.answers.bounds:Bounds",
        "spvrp.data.answers.check:Check",
        "spvrp.data.answers.comparison:Comparison",
        "spvrp.data.answers.recovery:Recovery",
        "spvrp.data.answers.result:Result",
        "spvrp.data.answers.simulation:Simulation",
        "spvrp.data.answers.today:Today",
        "spvrp.data.instance:Instance",
        "spvrp.data.plan:Plan",
        "spvrp.formats.reading:read_instance",
        "spvrp.formats.reading:read_plan",
    )
}

check_sibling_packages()


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return resolve_name(_HOMES[name])
    raise AttributeError(f"module 'spvrp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
