"""What `compare` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from spvrp.data.answers.base import FORMAT, SINCE_FORMAT_2, TEXTBOOK_FORMAT, WITH_CLOCK, Answer
from spvrp.data.ids import Id

if TYPE_CHECKING:
    from pandas import DataFrame

MEAN_VALUE, TRADITIONAL, EXTENDED = PLANS = ("mean-value", "SP-TR", "SP-ER")
LATENESS_COLUMNS = ("worst_late_probability", "late_stops_per_day", "overtime_per_day")
PRICE_COLUMNS = (
    *("fixed_mean", "afresh_mean", "price", "price_low", "price_high", "price_percent"),
    *("afresh_days", "days_kept"),
)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Answer):
    """`print` it for a summary; docs/results.md explains each table."""

    costs: "DataFrame"
    differences: "DataFrame"
    value_of_stochastic_solution: "DataFrame"
    routes: dict[str, dict[str, list[list[Id]]]]  # by instance and plan
    seconds: float
    interrupted: bool
    route_vehicles: dict[str, dict[str, list[str]]] = field(
        default_factory=dict, metadata=SINCE_FORMAT_2
    )
    dropped: dict[str, dict[str, list[Id]]] = field(default_factory=dict, metadata=SINCE_FORMAT_2)
    recourse: dict[str, str] = field(default_factory=dict, metadata=SINCE_FORMAT_2)  # by instance
    # By instance and plan, for the instances with a clock. `costs` then has `LATENESS_COLUMNS`.
    departures: dict[str, dict[str, list[float]]] = field(default_factory=dict, metadata=WITH_CLOCK)
    # None unless an instance has absences or call-ins.
    price_of_fixed_routes: "DataFrame | None" = None
    backend: str | None = None
    _textbook: bool = True  # all instances are
    _afresh_days: dict[str, int] = field(default_factory=dict)  # by instance, as asked for

    @property
    def _format(self) -> int:
        return TEXTBOOK_FORMAT if self._textbook else FORMAT

    @property
    def _has_clock(self) -> bool:
        return bool(self.departures)

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        if self.price_of_fixed_routes is None:
            del content["price_of_fixed_routes"]
        return content

    def to_frame(self) -> "DataFrame":
        """Each plan's cost, its paired difference from the mean-value plan, and any price."""
        against = self.differences[self.differences["baseline"] == MEAN_VALUE]
        frame = self.costs.merge(against, how="left", on=["instance", "plan"])
        if self.price_of_fixed_routes is None:
            return frame
        prices = self.price_of_fixed_routes.astype({"afresh_days": object, "days_kept": object})
        return frame.merge(prices, how="left", on=["instance", "plan"])  # the counts stay whole

    def profiles(self) -> "DataFrame":
        """Instance x plan: the cost over that instance's best, for performance profiles."""
        means = self.costs.pivot_table("mean", "instance", "plan", sort=False)
        return means.div(means.min(axis=1), axis=0).fillna(1.0).where(means.notna())
