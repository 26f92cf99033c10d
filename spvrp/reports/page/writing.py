"""Fill the page's templates."""

import base64
import hashlib
from collections import defaultdict
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from spvrp.data.answers.result import Result
from spvrp.data.answers.today import Today, route_numbers
from spvrp.data.roads import CREDIT
from spvrp.formats.stop_rows import CALL_IN, DROPPED, stop_rows
from spvrp.formats.stop_times import Dial
from spvrp.reports.charts import draw_histogram
from spvrp.reports.figures import canvas, colour, inline_svg
from spvrp.reports.page.route_map import route_map
from spvrp.reports.page.sheets import demand_columns, sheet_of
from spvrp.reports.page.study import study_of
from spvrp.reports.text.fleets import fleet_columns
from spvrp.reports.text.formatting import cost_unit, heading, number_format
from spvrp.reports.text.plans import cost_in_parts, remarks, route_columns
from spvrp.reports.text.times import (
    chance,
    has_deadlines,
    is_too_late,
    leaves_stops,
    worst_late_risk,
)
from spvrp.reports.text.today import today_heading, today_remarks
from spvrp.reports.timeline import draw_timelines
from spvrp.runtime.terminal import printable

_SCRIPTS = ("labels.js", "viewport.js", "map.js", "printing.js")


def write_report(result: Result, path: Path) -> None:
    instance, study = result.instance, study_of(result)
    if study["simulation"]:
        with canvas(9, 3.4) as axes:
            draw_histogram(axes, study["simulation"])
            study["histogram"] = inline_svg(axes)
    by_route = defaultdict(list)
    for row in stop_rows(result):
        by_route[row["route"]].append(row)
    stops, dial = [by_route[number] for number in route_numbers(result)], Dial.of(result)
    columns, script = route_columns(result, with_parts=True), "\n".join(map(_source, _SCRIPTS))
    page = (
        _environment(result, dial)
        .get_template("page.html")
        .render(
            result=result,
            **_words(result),
            today=isinstance(result, Today),
            numbers=route_numbers(result),
            leaves_stops=leaves_stops(result),
            fleet=fleet_columns(result),
            columns=columns,
            units={
                **dict.fromkeys(("length", "travel"), instance.units.distance),
                **dict.fromkeys(("recourse", "time", "lateness", "cost"), cost_unit(instance)),
            },
            stops=stops,
            sheets=[sheet_of(result, dial, *route) for route in enumerate(stops)],
            dial=dial,
            late_risks=[worst_late_risk(route) for route in result.route_details],
            timelines=draw_timelines(result) if _has_timelines(result) else {},
            dropped=by_route[DROPPED],
            call_ins=by_route[CALL_IN],
            demand_columns=demand_columns,
            colour=colour,
            map=route_map(result, dial, stops),
            credit=CREDIT if instance.roads else "",
            style=_source("page.css"),
            script=script,
            script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            **study,
        )
    )
    path.write_text(page, encoding="utf-8")


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _environment(result: Result, dial: Dial) -> jinja2.Environment:
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    money, unit = number_format(result.expected_cost), printable(cost_unit(result.instance))
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    pages.filters |= {
        "money": lambda value: f"{value:z{money}} {unit}".rstrip(),
        "text": lambda value: printable(str(value)),
        "time": dial.text,
        "chance": partial(chance, result.instance),
    }
    pages.tests |= {"too_late": lambda risk: is_too_late(result, risk)}
    return pages


def _has_timelines(result: Result) -> bool:
    """Where they show more than the sheets' arrivals."""
    instance = result.instance
    is_telling = has_deadlines(instance) or instance.opens or instance.rules.has_random_times
    return bool(result.departures and (is_telling or leaves_stops(result)))


def _words(result: Result) -> dict[str, Any]:
    parts = [] if result.instance.is_textbook else [f"{cost_in_parts(result)}."]
    if isinstance(result, Today):
        return {"heading": today_heading(result), "remarks": parts + today_remarks(result)}
    title = heading(result.instance, len(result.routes))
    return {"heading": title, "remarks": parts + remarks(result)}
