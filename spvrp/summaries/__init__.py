"""Answers as text for a terminal."""

from pkgutil import resolve_name

from spvrp.answer import Answer
from spvrp.terminal import printable

_SUMMARIES = {
    "Result": "spvrp.summaries.plans:describe_result",
    "Simulation": "spvrp.summaries.days:describe_simulation",
    "Recovery": "spvrp.summaries.days:describe_recovery",
    "Bounds": "spvrp.summaries.studies:describe_bounds",
    "Comparison": "spvrp.summaries.studies:describe_comparison",
}


def summarise(answer: Answer) -> str:
    describe = resolve_name(_SUMMARIES[type(answer).__name__])
    return "\n".join(map(printable, describe(answer)))
