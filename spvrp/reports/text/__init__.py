"""Answers as text for a terminal."""

from pkgutil import resolve_name

from spvrp.data.answers.base import Answer
from spvrp.runtime.terminal import printable

_SUMMARIES = {
    "Check": "spvrp.reports.text.check:describe_check",
    "Result": "spvrp.reports.text.plans:describe_result",
    "Today": "spvrp.reports.text.today:describe_today",
    "Simulation": "spvrp.reports.text.days:describe_simulation",
    "Recovery": "spvrp.reports.text.days:describe_recovery",
    "Bounds": "spvrp.reports.text.studies:describe_bounds",
    "Comparison": "spvrp.reports.text.studies:describe_comparison",
}


def summarise(answer: Answer) -> str:
    describe = resolve_name(_SUMMARIES[type(answer).__name__])
    return "\n".join(map(printable, describe(answer)))
