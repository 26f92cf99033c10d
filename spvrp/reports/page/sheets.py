"""The cells of a driver's sheet."""

from collections import Counter
from collections.abc import Callable
from itertools import compress, pairwise
from typing import NamedTuple

from spvrp.data.answers.result import Result
from spvrp.formats.stop_rows import StopRow
from spvrp.formats.stop_times import Dial
from spvrp.reports.text.formatting import Columns
from spvrp.reports.text.times import stop_columns

_AMOUNT = "{:,.1f}".format


class Sheet(NamedTuple):
    columns: Columns  # those that say anything about this route, after a stop's number and name
    usual_rule: str  # for the stops that show none
    rescue_site: str  # the facility for a driver who is short, if it is the same at all stops


def sheet_of(result: Result, dial: Dial, index: int, rows: list[StopRow]) -> Sheet:
    instance, trips = result.instance, result.route_details[index].trips
    unit, several = instance.units.distance, len(trips) > 1
    length = "{:,.2f}".format
    usual_rule, rules = _rules(rows)
    sites = {str(row["reload_at"]) for row in rows if instance.facilities and "reload_at" in row}
    load = "expected load so far" if any("presence" in row for row in rows) else "load so far"
    columns = {
        **({f"drive ({unit})": _cells(rows, "distance_from_previous", length)} if unit else {}),
        **stop_columns(instance, dial, rows),
        **demand_columns(rows),
        load: _cells(rows, "load_so_far", _AMOUNT),
        "trip": _cells(rows, "trip", str) * several,
        "trip fails": _cells(rows, "trip_failure_probability", "{:.1%}".format) * several,
        "if short": _cells(rows, "reload_at", "to {}".format) * (len(sites) > 1),
        "then": rules,
    }
    telling = {name: cells for name, cells in columns.items() if any(cells)}
    return Sheet(telling, usual_rule, sites.pop() if len(sites) == 1 else "")


def _rules(rows: list[StopRow]) -> tuple[str, list[str]]:
    """A rule that most stops share is stated once. Planned reloads have rows of their own, and the
    heading says where the route ends."""
    rules = _cells(rows, "driver_rule", str)
    serves = ["expected_demand" in row for row in rows]
    between = [all(pair) for pair in pairwise([*serves, False])]
    choices = list(compress(rules, between))
    usual, count = Counter(choices or [""]).most_common(1)[0]
    if 2 * count <= len(choices) or not usual.startswith("reload"):
        return "", rules
    return usual, [
        rule * (counts and rule != usual) for rule, counts in zip(rules, between, strict=True)
    ]


def demand_columns(rows: list[StopRow]) -> Columns:
    columns = {
        "presence": _cells(rows, "presence", lambda share: f"{100 * share:.3g}%"),
        "demand if present": _cells(rows, "demand_if_present", _AMOUNT),
        "expected demand": _cells(rows, "expected_demand", _AMOUNT),
    }
    return {name: cells for name, cells in columns.items() if any(cells)}


def _cells(rows: list[StopRow], key: str, text: Callable[[float], str]) -> list[str]:
    return [text(row[key]) if key in row else "" for row in rows]
