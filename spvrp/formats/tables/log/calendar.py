"""From the labels in a log to its days: which are the same, which are none, and their order."""

import re
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from scenarios.arrays import Ints
from scenarios.distributions import MAX_DAYS
from spvrp.data.findings import doubt
from spvrp.errors import InputError, listing
from spvrp.formats.tables.headings import is_summary, is_total
from spvrp.formats.tables.log.dates import (
    ORDERS,
    WHOLE_DATE,
    Parsed,
    is_weekday,
    parse_date,
    without_times,
)
from spvrp.formats.tables.sheet import distinct

NO_DAY = -1
SETTLE = "add --date-order day-first or --date-order month-first"

_Reading = list[Parsed | None]  # of all labels, in one order of day and month


@dataclass(frozen=True)
class Calendar:
    """Days in the file's order."""

    labels: list[str]
    readings: list[list[date]]  # none without whole dates; two if day and month may be swapped
    newest_first: bool = False  # for days without whole dates

    def keeping(self, days: Ints) -> "Calendar":
        readings = [[dates[day] for day in days] for dates in self.readings]
        return Calendar([self.labels[day] for day in days], readings, self.newest_first)

    def oldest_first(self) -> list[int]:
        as_filed = list(range(len(self.labels)))
        orders = [sorted(as_filed, key=dates.__getitem__) for dates in self.readings]
        if not orders:
            return as_filed[:: -1 if self.newest_first else 1]
        if orders[0] == orders[-1]:
            return orders[0]
        order = as_filed[::-1] if as_filed[::-1] in orders else as_filed
        direction = "" if order is as_filed else ", from the bottom up"
        doubt(
            f"{self.ambiguous_label} may have the day or the month first, which changes the days' "
            f"order, so they stay in the file's{direction}. To sort them, {SETTLE}."
        )
        return order

    @property
    def ambiguous_label(self) -> str:
        return next(
            label for label, a, b in zip(self.labels, *self.readings, strict=True) if a != b
        )


def read_calendar(cells: list[str], order: str | None = None) -> tuple[Calendar, Ints]:
    """The days, and each cell's day or NO_DAY."""
    labels, indices = without_times(cells)
    if len(labels) > 2 * MAX_DAYS:
        raise InputError(f"there are {len(labels):,} days; the limit is {MAX_DAYS:,}")
    readings = _readings(labels, order)
    is_day = _which_are_days(labels, readings[0])
    groupings = [_group(labels, reading, is_day) for reading in readings]
    if not np.array_equal(groupings[0], groupings[-1]):
        unclear = next(label for label, a, b in zip(labels, *readings, strict=True) if a != b)
        raise InputError(
            f"{unclear} may have the day or the month first, and is one way the same day as "
            f"another date in the file; write all dates in one form, or {SETTLE}"
        )
    days, firsts = np.unique(groupings[0], return_index=True)
    firsts = firsts[days != NO_DAY].tolist()
    parsed = [[found for first in firsts if (found := reading[first])] for reading in readings]
    if odd := [
        labels[n] for n in firsts if not readings[0][n] and re.search(WHOLE_DATE, labels[n])
    ]:
        doubt(
            f"{listing(odd, 3)} was not understood as a date, so each such text is a day of its "
            "own. If that is wrong, write the dates like 2025-03-31."
        )
    whole = bool(firsts) and sum(found.whole for found in parsed[0]) == len(firsts)
    dates = [[found.date for found in reading] for reading in parsed]
    calendar = Calendar(
        [labels[first] for first in firsts],
        (dates[:1] if dates[0] == dates[-1] else dates) if whole else [],
        newest_first=all(map(_descends, dates)),
    )
    return calendar, groupings[0][indices]


def _readings(labels: list[str], order: str | None) -> list[_Reading]:
    """In the orders that the labels leave possible."""
    first = [parse_date(label, "day-first") for label in labels]
    numbers = [found for label, found in zip(labels, first, strict=True) if label.isdigit()]
    if not all(numbers):  # they count scenarios, though some would pass for dates
        first = [None if label.isdigit() else f for label, f in zip(labels, first, strict=True)]
    open_to_order = [
        bool(re.match(r"\D*\d\d?[-/._ 年]+(\d|\w+[-/. ]\d\d$)", label)) for label in labels
    ]
    every = {
        name: [
            parse_date(label, name) if is_open and name != "day-first" else found
            for label, found, is_open in zip(labels, first, open_to_order, strict=True)
        ]
        for name in ORDERS
    }
    unread = {
        name: [labels[n] for n, found in enumerate(reading) if not found and _any_at(every, n)]
        for name, reading in every.items()
    }
    if order is not None and unread[order]:
        raise InputError(f"{unread[order][0]} is no date with --date-order {order}")
    if not (possible := [order] if order else [name for name in ORDERS if not unread[name]]):
        raise InputError(
            f"{unread['month-first'][0]} and {unread['day-first'][0]} have day and month in "
            "different orders; write all dates in one form"
        )
    if "year-first" in possible[1:]:  # read wrongly, the days of a month become as many years
        *others, own = (_span(every[name]) for name in possible)
        possible = possible[-1:] if 365 + 2 * own < min(others) + 1 else possible[:-1]
    return [every[name] for name in possible]


def _which_are_days(labels: list[str], reading: _Reading) -> list[bool]:
    """Among dates, only what is written like them; a month above its days is their sum."""
    detail = [
        (1 + any(map(str.isdigit, label)) + found.whole) if found else 0
        for label, found in zip(labels, reading, strict=True)
    ]
    others = [label for label in labels if not is_summary(label)]
    if not any(detail) or 2 * sum(map(bool, detail)) < len(others):
        # Scenarios may be called low, average and high.
        counted = any(is_weekday(label) or re.search(r"\d", label) for label in others)
        return [not (is_summary(label) if counted else is_total(label)) for label in labels]
    usual = sorted(filter(None, detail))[sum(map(bool, detail)) // 2]
    shapes = {shape(label) for label, own in zip(labels, detail, strict=True) if own >= usual}
    return [
        own >= usual or (not own and not is_summary(label) and shape(label) in shapes)
        for label, own in zip(labels, detail, strict=True)
    ]


def shape(label: str) -> str:
    """Such as "9 a 9" for 4 March 2024."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+\.?", "a", label))


def _group(labels: list[str], reading: _Reading, is_day: list[bool]) -> Ints:
    keys = [
        str(found.date) if found and found.whole else re.sub(r"(?<![\d.])0+(?=\d)", "", label)
        for label, found, wanted in zip(labels, reading, is_day, strict=True)
        if wanted
    ]
    days = np.full(len(labels), NO_DAY)
    days[is_day] = distinct(keys)[1]
    return days


def _any_at(every: dict[str, _Reading], index: int) -> bool:
    return any(reading[index] for reading in every.values())


def _span(reading: _Reading) -> int:
    days = [found.date.toordinal() for found in reading if found]
    return max(days, default=0) - min(days, default=0)


def _descends(dates: list[date]) -> bool:
    """Mostly, since dates without a year start again in January."""
    steps = [later < earlier for earlier, later in pairwise(dates)]
    return len(steps) > 1 and sum(steps) > 0.75 * len(steps)
