"""Bounds and comparisons."""

from collections.abc import Iterator
from math import isnan
from statistics import mean
from typing import Any

from spvrp.data.answers.bounds import Bounds
from spvrp.data.answers.comparison import EXTENDED, MEAN_VALUE, Comparison
from spvrp.errors import counted, listing
from spvrp.evaluation.lateness import STANDARD_ERRORS
from spvrp.reports.text.fleets import plan_tables, vehicle_columns
from spvrp.reports.text.formatting import heading, interval, number_format, table


def describe_bounds(bounds: Bounds) -> Iterator[str]:
    money, lower, upper = number_format(bounds.upper.mean), bounds.lower, bounds.upper
    yield heading(bounds.instance, len(bounds.routes))
    if bounds.costing_days:
        yield (
            f"Upper bound {upper.mean:{money}} ({interval(upper.ci95, money)}): the plan below, "
            f"on {bounds.costing_days:,} fresh days"
        )
    else:
        yield f"Upper bound {upper.mean:{money}}: the exact expected cost of the plan below"
    if lower:
        yield (
            f"Lower bound {lower.mean:{money}} ({interval(lower.ci95, money)}): "
            f"{len(bounds.replication_bounds)} replications of {counted(bounds.scenarios, 'day')}"
        )
        routes, own = f"{bounds.candidate_routes:,}", mean(bounds.replication_costs)
        if bounds.bound_scope == "pool":
            yield f"It holds only for plans made of the {routes} routes generated."
        else:
            yield f"It covers all {routes} allowed routes."
        yield f"The replications' own plans cost {own:{money}} on average."
    if bounds.gap is not None:
        limit = bounds.gap_limit
        yield f"Gap {bounds.gap:.2%}" + (
            "" if limit is None else f"; at most {limit:.2%}, with 95% confidence"
        )
    if bounds.interrupted:
        yield "Interrupted. A run with --checkpoint FILE resumes where it stopped."
    numbers = [str(number) for number in range(1, len(bounds.routes) + 1)]
    yield from plan_tables(bounds, {"route": numbers, **vehicle_columns(bounds)})


def describe_comparison(comparison: Comparison) -> Iterator[str]:
    frame, worth = comparison.to_frame(), comparison.value_of_stochastic_solution
    yield f"{counted(len(worth), 'instance')}; the plans of each were costed on the same days"
    yield f"The value of the stochastic solution is {worth['percent'].mean():.2f}% on average"
    timed = "worst_late_probability" in frame and frame["worst_late_probability"].any()
    if timed:
        yield from _lateness(comparison)
    for case, recourse in comparison.recourse.items():
        if EXTENDED not in comparison.routes[case]:
            windows = "time windows, " if case in comparison.departures else ""
            yield (
                f"The dispatcher takes no {windows}facilities or planned reloads, so {case} has no "
                f"{EXTENDED} plan, and its plans were driven under {recourse} recourse."
            )
    if comparison.backend:
        yield f"The plans were made with {comparison.backend}."
    yield ""
    rows = []
    for row in frame.itertuples():
        money = number_format(row.mean)
        against = ["", ""]
        if isinstance(row.baseline, str):
            margin = row.difference_high - row.difference
            against = [f"{row.difference:+{money}} +/- {margin:{money}}", f"{row.percent:+.2f}%"]
        cost = f"{row.mean:{money}} +/- {row.ci_high - row.mean:{money}}"
        late = _late_cells(row) if timed else []
        rows.append([row.instance, row.plan, f"{row.days:,}", cost, *late, *against])
    late = ["late", "late stops", "overtime"] if timed else []
    yield from table(
        ["instance", "plan", "days", "cost", *late, "against mean-value", ""], rows, free=False
    )
    yield ""
    changes = comparison.differences.groupby(["plan", "baseline"], sort=False)["percent"].mean()
    for (plan, baseline), percent in changes.items():
        yield f"{plan} against {baseline}: {percent:+.2f}% on average"
    if comparison.price_of_fixed_routes is not None:
        yield from _prices(comparison, comparison.price_of_fixed_routes)


def _prices(comparison: Comparison, prices: Any) -> Iterator[str]:
    yield ""
    yield "The price of keeping fixed routes, against planning each day with its customers known:"
    rows = []
    for row in prices.itertuples():
        money = number_format(row.fixed_mean)
        means = [f"{mean:{money}}" for mean in (row.fixed_mean, row.afresh_mean)]
        price = f"{row.price:+{money}} +/- {row.price_high - row.price:{money}}"
        days, percent = f"{row.afresh_days:,}", f"{row.price_percent:+.2f}%"
        rows.append([row.instance, row.plan, days, *means, price, percent])
    if rows:
        header = ["instance", "plan", "days", "fixed", "afresh", "price", ""]
        yield from table(header, rows, free=False)
    done = dict(zip(prices["instance"], prices["afresh_days"], strict=True))
    for case, asked in comparison._afresh_days.items():
        if (days := done.get(case, 0)) < asked:
            some = f"only {days:,}" if days else "too few"
            why = (
                "before the interrupt" if comparison.interrupted else "in time; raise --time-limit"
            )
            yield f"For {case}, {some} of {asked:,} days were planned afresh {why}."


def _lateness(comparison: Comparison) -> Iterator[str]:
    """A plan that breaks its promises must not pass for the better one."""
    costs = comparison.costs.dropna(subset="worst_late_probability")
    risks = costs.groupby("plan", sort=False)["worst_late_probability"].max()
    yield "The highest chance of being late: " + ", ".join(
        f"{risk:.1%} with {plan}" for plan, risk in risks.items()
    )
    others = comparison.to_frame().query("difference_low > 0")  # clearly dearer than mean-value
    pairs = costs[costs["plan"] == MEAN_VALUE].merge(others, on="instance", suffixes=("", "_other"))
    own, other = pairs["worst_late_probability"], pairs["worst_late_probability_other"]
    error = ((own * (1 - own) + other * (1 - other)) / pairs["days"]) ** 0.5
    if safer := list(pairs["plan_other"][own - other > STANDARD_ERRORS * error].unique()):
        yield (
            f"The {MEAN_VALUE} plan, made on mean times, costs less but is late more often than "
            f"{listing(safer)}."
        )


def _late_cells(row: Any) -> list[str]:
    """The highest chance, and the means of a day."""
    if isnan(risk := row.worst_late_probability):  # an instance without a clock
        return [""] * 3
    return [f"{risk:.1%}", f"{row.late_stops_per_day:.2f}", f"{row.overtime_per_day:,.1f}"]
