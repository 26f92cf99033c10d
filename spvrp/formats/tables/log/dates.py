"""Dates in their usual spellings. A time of day is dropped without a change of zone."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Ints
from spvrp.data.findings import note
from spvrp.formats.tables.sheet import distinct

# How each order reads three numbers of which the first is not a whole year.
ORDERS = {
    "day-first": ("%d %m %Y", "%d %m %y"),
    "month-first": ("%m %d %Y", "%m %d %y"),
    "year-first": ("%y %m %d",),
}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKDAY = r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"

WHOLE_DATE = r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}|(19|20)\d{6}|\d\d?[A-Za-z]{3}\d{4}"

_MONTH = re.compile(r"(?i)(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)")
_NUMBERS = re.compile(r"(\d{1,4})[-/._ 年]{1,2}(\d{1,4})(?:[-/._ 月]{1,2}(\d{1,4}))?[.日月]?")
_TIMES = [
    re.compile(pattern, re.MULTILINE)
    for pattern in (
        r"[ T_]\d\d?[:h]\d\d(?!.* \d{4}$).*",
        r" \d\d?:\d\d[\d:.]*( [AP]M)?( [A-Z]{0,5}[-+]?\d*)?(?= \d{4}$)",  # before the year
        r"^\d\d?:\d\d[\d:.]*( ?[AaPp][Mm])?,? ",
        r"(?<=[-/. ]\d{4}) +(- )?\d\d?\.\d\d\b.*|(?<=[-/.]\d\d) +\d\d?\.\d\d\b.*",
        r"(?<=^(?:19|20)\d{6})T?\d{4}(\d\d)?Z?$",
        r"(?<=^[345]\d{4})[.,]\d+$",  # of a spreadsheet's day number
        rf"^(?P<date>{WHOLE_DATE})[-_:T ,@]+((at|um|kl|klo)\.? )?"
        r"(\d\d[\d:.-]*|\d\d? ?(?i:[ap]m))$",
        r"(,| at| -) *$",
    )
]
_UNIX = re.compile(r"([12]\d{9})(\d{3}){0,3}([.,]\d+)?")
_DAY = 86_400
_SPREADSHEET_DAYS = range(30_000, 60_000)  # 1982 to 2064
_LEAP_YEARS = (2004, 2008)


class Parsed(NamedTuple):
    date: date
    whole: bool = True  # False if the year or the day was not written


def without_times(cells: list[str]) -> tuple[list[str], Ints]:
    """The cells' different texts once the time of day is gone, and each cell's index among them."""
    if cells and _UNIX.fullmatch(cells[0]):
        return distinct(_from_unix_times(cells))
    # A log may have a million different times, so the form of the first goes before all else.
    usual = [pattern for pattern in _TIMES if cells and pattern.search(cells[0])][:1]
    labels, indices = (cells, np.arange(len(cells))) if usual else distinct(cells)
    for pattern in usual + _TIMES:
        if (text := "\n".join(labels)).count("\n") >= len(labels):
            text = "\n".join(" ".join(label.split()) for label in labels)
        shorter, found = pattern.subn(r"\g<date>" if pattern.groupindex else "", text)
        if found or labels is cells:
            labels, onto = distinct(shorter.split("\n"))
            indices = onto[indices]
    return labels, indices


def parse_date(label: str, order: str) -> Parsed | None:
    text = re.sub(rf"(?i)\(?\b{WEEKDAY}\b[.,)]*", "", label[:80]).strip(" ,-")
    with suppress(ValueError, OverflowError):
        if text.isdigit() and int(text) in _SPREADSHEET_DAYS:
            return Parsed(date(1899, 12, 30) + timedelta(int(text)))
        if text.isdigit():
            return Parsed(date.fromisoformat(text)) if text[:2] in ("19", "20") else None
        if found := _NUMBERS.fullmatch(text):
            return _from_numbers([part for part in found.groups() if part], order)
        if _MONTH.search(text):
            return _from_words(text, order == "year-first")
    return None


def is_weekday(label: str) -> bool:
    return bool(re.fullmatch(rf"(?i){WEEKDAY}\.?", label))


def looks_like_date(cell: str) -> bool:
    """A quick test, for telling a header from a row of data."""
    return bool(re.match(r"\d{1,4}([-/.])\w{1,3}\1\d", cell) or _MONTH.search(cell[:20])) and any(
        map(str.isdigit, cell)
    )


def _from_numbers(parts: list[str], order: str) -> Parsed | None:
    if len(parts) == 3:
        forms = ("%Y %m %d",) if len(parts[0]) == 4 else ORDERS[order]
    elif 4 in map(len, parts):
        forms = ("%Y %m", "%m %Y")
    else:
        parts, forms = [*parts, str(_LEAP_YEARS[0])], ORDERS[order][:1]
        return _by_forms(parts, forms, whole=False)
    return _by_forms(parts, forms, whole=len(parts) == 3)


def _by_forms(parts: list[str], forms: tuple[str, ...], whole: bool) -> Parsed | None:
    for form in forms:
        with suppress(ValueError):
            return Parsed(datetime.strptime(" ".join(parts), form).date(), whole)
    return None


def _from_words(text: str, year_first: bool) -> Parsed:
    """What is not written comes from the default, so two defaults show whether anything is not."""
    from dateutil.parser import parse

    one, other = (
        parse(
            text,
            default=datetime(year, 1, day),
            ignoretz=True,
            dayfirst=not year_first,
            yearfirst=year_first,
        ).date()
        for day, year in enumerate(_LEAP_YEARS, 1)
    )
    return Parsed(one, one == other)


def _from_unix_times(labels: list[str]) -> list[str]:
    """Such times have no zone. If work goes on over midnight in UTC, days end when it rests."""
    stamps = [label[:10] if _UNIX.fullmatch(label) else "0" for label in labels]
    seconds = np.array(stamps, float).astype(np.int64)
    clock = np.unique(seconds[seconds > 0] % _DAY)
    rests = np.diff(clock, append=clock[0] + _DAY)
    shift = 0
    if rests.max() > max(2 * rests[-1], _DAY / 6):
        hour = round((clock[rests.argmax()] + rests.max() / 2) / 3_600) % 24
        shift = 3_600 * (hour if hour < 12 else hour - 24)
    note(f"the dates are Unix times, and a day was taken to start at {shift // 3_600 % 24}:00 UTC.")
    days, onto = np.unique((seconds - shift) // _DAY, return_inverse=True)
    written = np.array([str(day) for day in days.astype("datetime64[D]")], object)[onto]
    return np.where(seconds > 0, written, np.array(labels, object)).tolist()
