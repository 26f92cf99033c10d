"""Results as text for a terminal."""

import math
from collections.abc import Sequence

from spvrp.result import Result
from spvrp.terminal import printable


def summarise_result(result: Result) -> str:
    money = number_format(result.expected_cost)
    parts = f"travel {result.travel_cost:{money}} + recourse {result.recourse_cost:{money}}"
    if result.fixed_cost:
        parts += f" + vehicles {result.fixed_cost:{money}}"
    rows = [
        [
            str(number),
            str(len(route)),
            f"{details.length:{money}}",
            f"{details.expected_load:,.6g}",
            f"{details.failure_probability:.1%}",
            f"{details.recourse_cost:{money}}",
            " > ".join(map(str, route)),
        ]
        for number, (route, details) in enumerate(
            zip(result.routes, result.route_details, strict=True), 1
        )
    ]
    instance = result.instance
    lines = [
        f"{instance.name or 'Plan'}: {counted(len(instance.ids), 'customer')} on "
        f"{counted(len(result.routes), 'route')}, capacity {instance.rules.capacity:,.10g}, "
        f"{instance.rules.recourse} recourse",
        f"Expected cost {result.expected_cost:{money}} = {parts}",
        *_verdict(result, money),
        "",
        *table(["route", "stops", "length", "load", "fails", "recourse", "customers"], rows),
    ]
    return "\n".join(map(printable, lines))


def _verdict(result: Result, money: str) -> list[str]:
    if result.violations:
        return [f"Not allowed: {violation}." for violation in result.violations]
    if result.method == "evaluate":
        return []
    if result.status == "optimal":
        verdict = "Proven optimal."
    elif result.bound_scope == "pool":
        verdict = (
            "Not proven optimal; no plan made of the routes generated costs less than "
            f"{result.lower_bound:{money}}."
        )
    else:
        verdict = "Not proven optimal."
    solver = f" and {result.backend}" if result.backend else ""
    stopped = ", interrupted" if result.interrupted else ""
    return [verdict, f"Found by {result.method}{solver} in {result.seconds:.1f} s{stopped}."]


def number_format(total: float) -> str:
    """A format with two decimals, or more where that shows under four digits of `total`."""
    return f",.{max(2, 3 - math.floor(math.log10(abs(total) or 1)))}f"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Columns aligned on the right, except the last, which is free text."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return [
        "  ".join([*map(str.rjust, row[:-1], widths), row[-1]]).rstrip() for row in [header, *rows]
    ]
