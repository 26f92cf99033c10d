"""Answers as text for a terminal."""

from spvrp.answer import Answer
from spvrp.lazy import load
from spvrp.terminal import printable

_SUMMARIES = {
    "Result": "plans:describe_result",
    "Simulation": "days:describe_simulation",
    "Recovery": "days:describe_recovery",
    "Bounds": "studies:describe_bounds",
    "Comparison": "studies:describe_comparison",
}


def summarise(answer: Answer) -> str:
    describe = load(f"summaries.{_SUMMARIES[type(answer).__name__]}")
    return "\n".join(map(printable, describe(answer)))
