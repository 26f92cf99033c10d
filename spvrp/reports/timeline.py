"""A route's day as a picture: a row per stop, with its window and its arrivals."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from matplotlib.lines import Line2D

from spvrp.data.answers.result import Arrival, Result
from spvrp.data.itineraries import Itinerary, itineraries_of
from spvrp.formats.stop_rows import full_name, place
from spvrp.formats.stop_times import Dial
from spvrp.reports.figures import ACCENT, INK, MUTED, canvas, inline_svg, label
from spvrp.reports.text.times import chance, is_too_late, leaves_stops, worst_late_risk

ROWS_PER_PICTURE = 45  # what fits on a printed page
MOST_STOPS = 1_200  # in all the timelines of a page
WIDTH, ROW = 9.0, 0.2  # inches
_LEFT, _RIGHT = 0.24, 0.87  # the time axis, as shares of the width
_REACHED = 0.075  # the width of that column, which the axis gives up
_ALARM = "#b42318"
_STEPS = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720)  # minutes between ticks
# Half of the SVG's size, inside its tags. The page sets the font once.
_NEEDLESS = re.compile(
    r'font-family: [^;"<>]*;?(?=[^<>]*>)| transform="rotate\(-0 [\d. -]*\)"(?=>)'
)

_MARKS: dict[str, dict[str, Any]] = {
    "Window": {"color": "#ccd5de", "linewidth": 10, "solid_capstyle": "butt"},
    "Shift": {"color": MUTED, "linewidth": 1.2, "linestyle": "--"},
    "Wait": {"color": INK, "linewidth": 1.5, "linestyle": (0, (1, 0.7))},
    "5% to 95% of arrivals": {"color": ACCENT, "linewidth": 3.5, "solid_capstyle": "butt"},
    "Mean arrival": {"color": INK, "marker": "o", "mfc": "white", "ms": 5, "linestyle": ""},
    "Late too often": {"color": _ALARM, "marker": "X", "ms": 8, "mew": 0, "linestyle": ""},
}
_WINDOW, _SHIFT, _WAIT, _RANGE, _MEAN, _LATE = _MARKS


def draw_timelines(result: Result) -> dict[int, list[str]]:
    """The pictures of each route, by its index. The first has the key."""
    timelines = Timelines(result)
    shown = timelines.shown()
    return {index: list(timelines.pictures(index, index == shown[0])) for index in shown}


class Row(NamedTuple):
    words: str
    arrival: Arrival
    opens: float | None = None
    closes: float | None = None
    has_deadline: bool = False
    is_stop: bool = False


class Timelines:
    """All routes share one axis of time, so that they can be compared."""

    def __init__(self, result: Result) -> None:
        self.result, self.dial, self.routes = result, Dial.of(result), itineraries_of(result)
        ends = [t for r in result.route_details if r.finish for t in _times(r.finish)]
        first, last = min(result.departures or [0.0]), max(ends, default=0.0)
        span = last - first or 1.0
        shifts = [t for r in self.routes for t in (r.vehicle.shift_start, r.vehicle.shift_end)]
        # A shift far longer than the work would squeeze that into a corner.
        near = [t for t in shifts if t is not None and first - span / 2 <= t <= last + span / 2]
        self.limits = min([first, *near]) - span / 40, max([last, *near]) + span / 40
        self.reached_width = _REACHED * (leaves_stops(result) or result.instance.skips_stops)

    def shown(self) -> list[int]:
        """The routes' indices. Of a very large plan, those that are most often late."""
        details = self.result.route_details
        timed = [index for index, route in enumerate(details) if route.finish and route.stops]
        chosen, stops = [], 0
        for index in sorted(timed, key=lambda index: -worst_late_risk(details[index])):
            if stops < MOST_STOPS:
                chosen.append(index)
                stops += len(details[index].stops)
        return sorted(chosen)

    def pictures(self, index: int, with_key: bool) -> Iterator[str]:
        """As SVG, in even parts that each fit on a page."""
        rows = self.rows(index)
        size = math.ceil(len(rows) / math.ceil(len(rows) / ROWS_PER_PICTURE))
        for first in range(0, len(rows), size):
            part, key = rows[first : first + size], with_key and not first
            with canvas(WIDTH, height(part, key), layout=None) as axes:
                self.draw(axes, self.routes[index], part, key)
                yield _NEEDLESS.sub("", inline_svg(axes))

    def rows(self, index: int) -> list[Row]:
        instance, route = self.result.instance, self.routes[index]
        details, departures = self.result.route_details[index], self.result.departures
        assert details.finish and departures
        leaves = self.dial.departure(departures[index])
        rows = [Row(f"Leave {details.start}", Arrival(None, leaves, (leaves, leaves), 0, 0, 0))]
        for node, stop in zip(route.stops, details.stops, strict=True):
            words, (opens, closes) = full_name(place(instance, node)), instance.window(node)
            if instance.skips_stops and stop.visit_probability:  # a row shows the days of visits
                stop = replace(stop, expected_wait=stop.expected_wait / stop.visit_probability)
            if instance.is_customer(node) and instance.rules.recourse != "extended":
                stop = replace(stop, visit_probability=instance.presence(node))  # not its estimate
            task = "" if instance.is_customer(node) else "Reload at "
            rows.append(Row(task + words, stop, opens, closes, closes is not None, True))
        end = "End" if details.end is None else f"End at {details.end}"
        return [*rows, Row(end, details.finish, has_deadline=route.vehicle.shift_end is not None)]

    def draw(self, axes: Any, route: Itinerary, rows: Sequence[Row], with_key: bool) -> None:
        """Row y lies at height y, counted down. Axes' own ticks would triple the time and size."""
        left, right = self.limits
        axis_end, time_end = _RIGHT - self.reached_width, 0.935 - self.reached_width
        per_width = (right - left) / (axis_end - _LEFT)
        bottom = len(rows) - 0.3
        axes.set(position=(0, 0, 1, 1), ylim=(bottom, bottom - height(rows, with_key) / ROW))
        axes.set_xlim(left - _LEFT * per_width, right + (1 - axis_end) * per_width)
        axes.set_axis_off()

        def write(share: float, y: float, words: str, align: str, **style: Any) -> None:
            x = left + (share - _LEFT) * per_width
            axes.text(x, y + 0.2, words, size=8, ha=align, **style)

        ticks, top = self._ticks(), -0.6
        grid = [[(time, top), (time, bottom)] for time in ticks]
        _plot(axes, grid, {"color": "#e8ecf0", "linewidth": 0.7})
        for time in ticks:
            words = self.dial.text(time) if self.dial.is_clock else f"{time:,.10g}"
            write(_LEFT + (time - left) / per_width, -1.1, words, "center", color=MUTED)
        write(time_end, -1.1, "Time", "right", color=MUTED)
        if self.reached_width:
            title = "Reached" if leaves_stops(self.result) else "Visited"
            write(0.935, -1.1, title, "right", color=MUTED)
        write(0.995, -1.1, "Late", "right", color=MUTED)
        for y, row in enumerate(rows):
            write(0.005, y, label(row.words, 30), "left")
            write(time_end, y, self.dial.text(row.arrival.arrival), "right")
            if self.reached_width and row.is_stop:
                reached = chance(self.result.instance, row.arrival.visit_probability)
                write(0.935, y, reached, "right")
            if row.has_deadline:
                risk = row.arrival.late_probability
                style = {"color": _ALARM, "weight": "bold"} if self._is_late(row) else {}
                write(0.995, y, chance(self.result.instance, risk), "right", **style)

        marks = self._marks(rows)
        shift = route.vehicle.shift_start, route.vehicle.shift_end
        within = [time for time in shift if time is not None and left <= time <= right]
        marks[_SHIFT] = [[(time, top), (time, bottom)] for time in within]
        for name, lines in marks.items():
            _plot(axes, lines, {**_MARKS[name], "label": name})
        if with_key:
            self._add_key(axes)

    def _marks(self, rows: Sequence[Row]) -> dict[str, list[list[tuple[float, float]]]]:
        """The points of each line, by its kind."""
        marks: dict[str, list[list[tuple[float, float]]]] = {name: [] for name in _MARKS}
        left, right = self.limits
        least = (right - left) / 400  # an appointment to the minute must still show
        for y, row in enumerate(rows):
            stop = row.arrival
            if (row.opens, row.closes) != (None, None):
                opens = max(left, left if row.opens is None else row.opens)
                closes = min(right, right if row.closes is None else row.closes)
                marks[_WINDOW].append([(opens, y), (max(closes, opens + least), y)])
            if stop.expected_wait > least:
                ends = stop.arrival, stop.arrival + stop.expected_wait
                marks[_WAIT].append([(time, y + 0.3) for time in ends])  # clear of the range
            if not self.result.instance.is_certain:
                marks[_RANGE].append([(time, y) for time in stop.arrival_range])
            marks[_LATE if self._is_late(row) else _MEAN].append([(stop.arrival, y)])
        return marks

    def _is_late(self, row: Row) -> bool:
        return is_too_late(self.result, row.arrival.late_probability)

    def _ticks(self) -> list[float]:
        left, right = self.limits
        rough = (right - left) / 11
        tens = [10 ** math.floor(math.log10(rough)) * factor for factor in (1, 2, 5, 10)]
        step = next(s for s in (*(_STEPS if self.dial.is_clock else ()), *tens) if s >= rough)
        counts = range(max(0, math.ceil(left / step)), math.floor(right / step) + 1)
        return [step * count for count in counts]

    def _add_key(self, axes: Any) -> None:
        names = {name: name for name in _MARKS}
        if self.result.instance.is_certain:
            names |= {_MEAN: "Arrival", _LATE: "Late"}
            del names[_RANGE]
        samples = [Line2D([], [], label=words, **_MARKS[name]) for name, words in names.items()]
        axes.legend(handles=samples, loc="upper center", ncols=len(names), fontsize=8)


def height(rows: Sequence[Row], with_key: bool) -> float:
    return ROW * (len(rows) + (3 if with_key else 1.3))


def _times(arrival: Arrival) -> tuple[float, ...]:
    return arrival.arrival, *arrival.arrival_range


def _plot(axes: Any, lines: list[list[tuple[float, float]]], style: dict[str, Any]) -> None:
    """As one path with gaps, which keeps the SVG small."""
    if points := [point for line in lines for point in (*line, (math.nan, math.nan))]:
        axes.add_line(Line2D(*zip(*points, strict=True), clip_on=False, **style))
