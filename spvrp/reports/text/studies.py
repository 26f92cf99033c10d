"""Bounds and comparisons."""

from collections.abc import Iterator
from statistics import mean

from spvrp.data.answers.bounds import Bounds
from spvrp.data.answers.comparison import EXTENDED, Comparison
from spvrp.errors import counted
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
    for case, recourse in comparison.recourse.items():
        if EXTENDED not in comparison.routes[case]:
            yield (
                f"The dispatcher takes no facilities or planned reloads, so {case} has no "
                f"{EXTENDED} plan, and its plans were driven under {recourse} recourse."
            )
    yield ""
    rows = []
    for row in frame.itertuples():
        money = number_format(row.mean)
        against = ["", ""]
        if isinstance(row.baseline, str):
            margin = row.difference_high - row.difference
            against = [f"{row.difference:+{money}} +/- {margin:{money}}", f"{row.percent:+.2f}%"]
        cost = f"{row.mean:{money}} +/- {row.ci_high - row.mean:{money}}"
        rows.append([row.instance, row.plan, f"{row.days:,}", cost, *against])
    yield from table(
        ["instance", "plan", "days", "cost", "against mean-value", ""], rows, free=False
    )
    yield ""
    changes = comparison.differences.groupby(["plan", "baseline"], sort=False)["percent"].mean()
    for (plan, baseline), percent in changes.items():
        yield f"{plan} against {baseline}: {percent:+.2f}% on average"
