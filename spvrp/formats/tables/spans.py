"""Windows and shifts: a column for the start and one for the end, or both in one cell."""

import re
from collections import defaultdict
from collections.abc import Sequence, Sized
from typing import NamedTuple, TypeAlias

from spvrp.data.clock_times import DAY, HOUR, NOON, clock_text, time_of_day
from spvrp.data.findings import doubt
from spvrp.errors import InputError
from spvrp.formats.tables.decimals import NOTHING
from spvrp.formats.tables.sheet import Exact, Row
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.time_cells import Time, TimeCell, is_date, is_time, read_times

Span: TypeAlias = tuple[float | None, float | None]

_ALWAYS = {
    *NOTHING,
    *("any", "anytime", "any time", "all day", "always", "flexible", "no limit", "inf", "24/7"),
}
_ALL_DAY = re.compile(r"(?i)(open )?24 ?(h|hrs?|hours)")
_FROM = re.compile(
    r"(?i)(?:from|after|between|not before|no earlier than|von|ab|de|van|dalle)\s+|>=?\s*"
)
_UNTIL = re.compile(
    r"(?i)(?:until|till|before|by|up to|not after|not? later than|bis|tot|avant|hasta)\s+|<=?\s*"
)
_GAP = re.compile(
    r"(?i)\s*(?:[-\u2010-\u2015\u2212~]+|\.\.+|to|until|till|bis)\s*|\s+(?:and|tot|[aà]|alle)\s+"
)
_PAIR = re.compile(r"[\[(] *'?(.+?)'?, *'?(.+?)'? *[\])]")  # as a program prints one
_LIST = re.compile(r"(?i)\s*(?:[,;/&+|\n]|\b(?:and|or|und|et)\b)\s*|(?<=\d)\s+(?=\d)")
_BARE = re.compile(r"[1-7]([:.]\d\d)?")  # may be an hour of the afternoon
_DAWN = 6 * HOUR
_EVENING, _MORNING = 16 * HOUR, 10 * HOUR  # between which a span is taken to pass midnight


class SpanMeanings(NamedTuple):
    start: str
    end: str
    both: str


def halves(text: str) -> tuple[str, str] | None:
    """Of 8-12, from 8:00 or until noon. A half that is not given is empty."""
    if len(text) > 80 or is_time(text):
        return None
    if (found := _PAIR.fullmatch(text)) and all(map(is_time, found.groups())):
        return found[1], found[2]
    if found := _UNTIL.match(text):
        return ("", rest) if is_time(rest := text[found.end() :]) else None
    found = _FROM.match(text)
    if found and is_time(text := text[found.end() :]):
        return text, ""
    if text.endswith("+") and is_time(start := text[:-1].strip()):
        return start, ""
    for gap in _GAP.finditer(text):
        start, end = text[: gap.start()], text[gap.end() :]
        if (start or end) and all(is_time(half) for half in (start, end) if half):
            return _with_half_of_day(start, end), end
    return None


def is_open(text: str) -> bool:
    """The cell sets no time."""
    return text.casefold() in _ALWAYS


def holds_several(text: str) -> bool:
    parts = [halves(part) for part in _LIST.split(text[:200])]
    return sum(bool(part and all(part)) for part in parts) > 1


def read_spans(
    table: Table, rows: Sequence[Row], meanings: SpanMeanings, literal: bool = False
) -> list[Span]:
    """With `literal`, what was given as a number is minutes whatever it looks like."""
    pairs = [_cells(table, row, meanings, literal) for row in rows]
    times = read_times([cell for pair in pairs for cell in pair if cell], table.decimals)
    spans, moved = [], []
    for row, (first, last) in zip(rows, pairs, strict=True):
        start, end = (times[cell] if cell else None for cell in (first, last))
        opens, closes = start and float(start.minutes), end and float(end.minutes)
        if last and end:
            closes = _end(start, end, last, row)
            moved += [(last, closes)] if end.minutes not in (0, closes) else []
        spans.append((opens, closes))
    for cell, time in moved[:1]:
        read = f"so it was read as {clock_text(time)}{_likewise(moved)}"
        doubt(f"{cell}, which is not after the start, {read}.")
    _doubt_the_night(pairs, spans, times)
    return spans


def _doubt_the_night(
    pairs: list[list[TimeCell | None]], spans: list[Span], times: dict[TimeCell, Time]
) -> None:
    """Of times that may be meant half a day, or a whole one, from how they were read."""
    runs_on = any(closes and closes > DAY for _, closes in spans)
    found: dict[str, list[str]] = defaultdict(list)
    for pair, span in zip(pairs, spans, strict=True):
        for cell, time, is_last in zip(pair, span, (not pair[1], True), strict=True):
            if cell and time and times[cell].on_clock:
                fix = _fix_for_night(cell, time, is_last, runs_on)
                found[fix] += [f"{cell}, which was read as {clock_text(time)}"] * bool(fix)
    for fix, cells in found.items():
        if cells:
            doubt(f"{cells[0]}{_likewise(cells)}. {fix}.")


def _fix_for_night(cell: TimeCell, time: float, is_last: bool, runs_on: bool) -> str:
    if runs_on and is_last and time <= _DAWN:
        return "That is the morning before; after midnight, count on as in 26:00"
    if _BARE.fullmatch(cell.text) and time <= (_DAWN if is_last else _DAWN / 2):
        return "For the afternoon write 14:00 or 2pm; 02:00 confirms the night"
    if cell.in_range and re.match(r"(?i)12(\D00)? ?a", cell.text):
        return "For noon write 12:00; 24:00 confirms midnight"
    return ""


def _likewise(cells: Sized) -> str:
    return f", and likewise {len(cells) - 1:,} more" if len(cells) > 1 else ""


def _cells(table: Table, row: Row, meanings: SpanMeanings, literal: bool) -> list[TimeCell | None]:
    cells: list[TimeCell | None] = [None, None]
    for side, meaning in enumerate(meanings):
        text = row.cell(column := table.column(meaning))
        is_both = meaning == meanings.both
        if column is None or is_open(text) or (side != 1 and _ALL_DAY.fullmatch(text)):
            continue
        heading = table.headings[column]
        is_minutes = heading.words[-1:] == ("min",) or (literal and isinstance(text, Exact))
        unit = "min" if is_minutes else heading.unit
        cell = TimeCell(text, row.place, meaning, unit.casefold(), in_range=False)
        if holds_several(text):
            raise InputError(f"{cell}; several windows in a day are not supported, so keep one")
        parts = halves(text)
        if parts and not (is_both or parts[0]) and text[0] in "-\u2212":
            raise InputError(f"{cell}; it must not be negative")
        if not parts and is_both:
            fault = ", which a spreadsheet may have made a date of" if is_date(text) else ""
            raise InputError(f"{cell}{fault}; write it like 8:00-12:00, from 8:00 or until 12:00")
        for index, part in enumerate(parts) if parts else [(side, text)]:
            if part and cells[index]:
                raise InputError(f"{cell}, but the row has that time in another cell too; keep one")
            if part:
                cells[index] = cell._replace(text=part, in_range=bool(parts))
    return cells


def _with_half_of_day(start: str, end: str) -> str:
    """In 1-5pm both times are in the afternoon, but not in 9-5pm."""
    half = re.search(r"(?i)[ap]\.? ?(m\.?)?$", end)
    if not half or not re.fullmatch(r"[1-9]\d?([:.]\d\d)?", start):
        return start
    same, last = time_of_day(start + half[0]), time_of_day(end)
    if same is not None and last is not None and same <= last:
        return start + half[0]
    return f"{start}{'am' if half[0][0] in 'pP' else 'pm'}" if same is not None else start


def _end(start: Time | None, end: Time, cell: TimeCell, row: Row) -> float:
    """An end that seems to come first may be at midnight, in the afternoon, or on the next day."""
    opens, closes = start.minutes if start else 0.0, float(end.minutes)
    if end.on_clock and not closes:
        closes = float(DAY)
    if end.on_clock and cell.in_range and cell.text.isdigit() and 0 < opens == closes < NOON:
        return closes + NOON  # 8-8
    if opens <= closes:
        return closes
    if end.on_clock and _EVENING <= opens < DAY and closes <= _MORNING:
        return closes + DAY
    if end.on_clock and cell.in_range and _BARE.fullmatch(cell.text) and opens < closes + NOON:
        return closes + NOON
    shown = clock_text if end.on_clock else "{:g}".format
    raise InputError(
        f"{row}: the end, {shown(closes)}, is before the start, {shown(opens)}; swap them, or "
        "write 17:00 or 5pm for the afternoon and 26:00 for 2:00 on the next day"
    )
