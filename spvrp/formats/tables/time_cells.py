"""What the cells of some columns of times mean. 8, 08.30 and 0830 depend on the other cells."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple, TypeAlias

from spvrp.data.clock_times import (
    DAY,
    HOUR,
    check_not_days,
    clock_text,
    dotted_time,
    length_of_time,
    look_packed,
    packed_time,
    time_of_day,
)
from spvrp.data.findings import doubt, note
from spvrp.errors import InputError
from spvrp.formats.tables.decimals import Decimals, is_number, possible_values
from spvrp.formats.tables.sheet import Exact
from spvrp.formats.tables.units import SECONDS

_DATED = re.compile(
    r"(?P<date>\d{4}-\d\d-\d\d|\d{1,2}[-/.]\d{1,2}[-/.]\d{2}(?:\d\d)?|\d{4}/\d\d?/\d\d?)"
    r"(?:(?:,? +|T)(?P<time>.+?) ?(?P<zone>Z|UTC|\+\d\d:?\d\d|(?<=:\d\d:\d\d)-\d\d:?\d\d)?)?"
)
_SPREADSHEETS_EPOCH = date(1899, 12, 31)  # the date of a time that has none
_FIRST_MONTH = "1900-01-"  # of times from 24:00 on
_LAST_HOUR, _NEXT_MORNING = 24, 30


class TimeCell(NamedTuple):
    """One time, of which a cell may hold two."""

    text: str
    place: str
    meaning: str
    unit: str  # of its column
    in_range: bool

    def __str__(self) -> str:
        return f"{self.place}: {self.meaning} is {self.text[:40]!r}"


class Time(NamedTuple):
    minutes: float
    on_clock: bool  # and not a plain number


_Reading: TypeAlias = Callable[[TimeCell], Time]


def is_clock_time(text: str) -> bool:
    """Beyond doubt."""
    if found := _DATED.fullmatch(text):
        return time_of_day(found["time"] or "") is not None or text.startswith(_FIRST_MONTH)
    return time_of_day(text) is not None or _has_leading_zero(text)


def is_time(text: str) -> bool:
    return is_clock_time(text) or is_number(text) or length_of_time(text) is not None


def is_date(text: str) -> bool:
    return bool(_DATED.fullmatch(text))


def read_times(cells: Sequence[TimeCell], decimals: Decimals) -> dict[TimeCell, Time]:
    dated = [cell for cell in cells if is_date(cell.text)]
    times = _of_dates(dated, among_others=len(dated) < len(cells))
    numbers = []
    for cell in (cell for cell in cells if cell not in times):
        if (minutes := time_of_day(cell.text)) is not None:
            times[cell] = Time(minutes, True)
        elif (minutes := length_of_time(cell.text)) is not None:
            times[cell] = Time(minutes, False)
        elif is_number(cell.text):
            numbers.append(cell)
        else:
            raise InputError(f"{cell}; write a time such as 8:30 or 5pm, or a number of minutes")
    for cell in (cell for cell, time in times.items() if time.on_clock):
        check_not_days(f"{cell.place}: {cell.meaning}", cell.text, times[cell].minutes)
    read = _reading(numbers, any(time.on_clock for time in times.values()), decimals)
    return times | {cell: read(cell) for cell in numbers}


def _of_dates(cells: list[TimeCell], among_others: bool) -> dict[TimeCell, Time]:
    """From the first day's midnight. A spreadsheet's midnight comes without its time."""
    parts = {cell: found for cell in cells if (found := _DATED.fullmatch(cell.text))}
    days = {found["date"]: _day(found["date"]) for found in parts.values()}
    # 1 January 1900 is a spreadsheet's second day, but pandas gives it to times without a date.
    is_one_day = [*days.values()] == [1] and not among_others
    real = {text: day for text, day in days.items() if day is None or day > 31 or is_one_day}
    first = min(filter(None, real.values()), default=0)
    is_timed = any(found["time"] for found in parts.values())
    zones = {found["zone"] for found in parts.values() if found["time"]}
    times = {}
    for cell, found in parts.items():
        day, minutes = days[found["date"]], time_of_day(found["time"] or "0:00")
        if minutes is None or (not is_timed and (day is None or day > 31)):
            raise InputError(f"{cell}, which is a date; write a time such as 8:30, or 8:00-12:00")
        if found["date"] in real:
            day = day - first if day else 2 * (len(real) > 1)
        if (day or 0) > 1 and found["date"] in real:
            raise InputError(
                f"{cell}, but other times are on other days; plan one day at a time, and leave "
                "out the dates. The next morning may be written 26:00"
            )
        if len(zones) > 1:
            raise InputError(f"{cell}, but the time zones differ; give all in local time")
        times[cell] = Time(DAY * max(0, day or 0) + minutes, True)
    if len(real) > 1:
        note(f"times count from the midnight that starts {min(real)}, so the next 2:00 is 26:00.")
    return times


def _day(text: str) -> int | None:
    """None unless the order of day and month is certain."""
    with suppress(ValueError):
        return (date.fromisoformat(text) - _SPREADSHEETS_EPOCH).days
    return None


def _has_leading_zero(text: str) -> bool:
    return bool(re.fullmatch(r"0\d[.,]?[0-5]\d", text)) and not isinstance(text, Exact)


def _reading(cells: list[TimeCell], among_clocks: bool, decimals: Decimals) -> _Reading:
    """One way to read all the cells that look like numbers."""

    def value(cell: TimeCell) -> float:
        return decimals.read(cell.text, f"{cell.place}: {cell.meaning}")

    def by_unit(cell: TimeCell) -> Time:
        seconds = SECONDS.get(cell.unit, 60)
        return Time(value(cell) * seconds / 60, seconds > 60)

    def by_clock(cell: TimeCell) -> Time:
        minutes = (packed_time if is_packed else _dotted)(cell.text)
        if minutes is None and re.fullmatch(r"\d\d?", cell.text) and value(cell) <= _LAST_HOUR:
            minutes = HOUR * value(cell)
        if minutes is None:
            like = "0830" if is_packed else "08.30"
            raise InputError(f"{cell}, among times like {like}; write all like 8:30")
        return Time(minutes, True)

    texts = [cell.text for cell in cells]
    padded = [text for text in texts if _has_leading_zero(text) and any(possible_values(text))]
    is_packed = any(map(str.isdigit, padded)) or any(cell.unit == "hhmm" for cell in cells)
    if any(SECONDS.get(cell.unit, 3_600) < 3_600 for cell in cells):
        return by_unit
    if padded or is_packed or _are_dotted(cells, among_clocks):
        return by_clock
    if not (values := {cell: size for cell in cells if (size := value(cell))}):
        return lambda cell: Time(0.0, among_clocks)
    if all(cell.unit in SECONDS for cell in values) and max(values.values()) <= 2 * _LAST_HOUR:
        return by_unit
    unit, on_clock = _unit(values, among_clocks)
    return lambda cell: Time(
        round(unit * value(cell)) if unit == DAY else unit * value(cell), on_clock
    )


def _dotted(text: str) -> float | None:
    return None if isinstance(text, Exact) else dotted_time(text)


def _are_dotted(cells: list[TimeCell], among_clocks: bool) -> bool:
    """Like 8.30 and 17.00: numbers would hardly all have two decimals that pass for minutes."""
    broken = [cell for cell in cells if not cell.text.isdigit()]
    times = [_dotted(cell.text) for cell in broken]
    if not broken or any(time is None or time % 5 or 0 < time < HOUR for time in times):
        return False
    if max(max(possible_values(cell.text)) for cell in cells) > _NEXT_MORNING:
        return False
    is_clear = among_clocks or any((time or 0) % HOUR in (15, 30, 45) for time in times)
    if not is_clear and all(cell.unit in SECONDS for cell in cells):
        return False  # 8.50 hours
    (note if is_clear else doubt)(
        f"{broken[0]}, which was read as {clock_text(times[0] or 0)}, and the others likewise. If "
        "they are minutes, add (min) to the headings."
    )
    return True


def _unit(values: dict[TimeCell, float], among_clocks: bool) -> tuple[float, bool]:
    """The minutes in 1 of these numbers, none of which is 0, and whether they are clock times."""
    cell, most = max(values.items(), key=lambda item: item[1])
    sizes = set(values.values())
    are_whole = not any(size % 1 for size in sizes)
    to_keep = "If they are minutes, add (min) to the headings."
    if most <= 1.25 and not are_whole and all(abs((DAY * s + 0.5) % 1 - 0.5) < 0.1 for s in sizes):
        doubt(
            f"{cell}, which was read as a share of a day, {clock_text(DAY * most)}, as "
            f"spreadsheets store times; so were the other numbers. {to_keep}"
        )
        return DAY, True
    if most <= _LAST_HOUR and are_whole and (among_clocks or all(c.in_range for c in values)):
        said = note if all(cell.in_range for cell in values) else doubt
        said(f"{cell}, which was read as {most:g}:00, and the other numbers likewise. {to_keep}")
        return HOUR, True
    if among_clocks:
        for unclear in [cell for cell, size in values.items() if size <= _LAST_HOUR][:1]:
            raise InputError(f"{unclear}, which may be hours or minutes; write it like 8:30")
        doubt(f"{cell} among clock times, and was read as minutes: {clock_text(most)}.")
    elif most <= _LAST_HOUR:
        doubt(
            f"{cell}, which was read as minutes after midnight, like all plain numbers. For times "
            "of day write 8:30 and 17:00, or add (h) to the headings; (min) confirms minutes."
        )
    elif min(sizes) > 2 * DAY:
        doubt(
            f"{cell}, which was read as minutes, and so lies on day {most // DAY + 1:,.0f}. Write "
            "times like 8:30, or add (s) to the headings for seconds; (min) confirms minutes."
        )
    elif look_packed(sizes):
        doubt(
            f"{cell}, which was read as minutes, like all plain numbers. If it means "
            f"{most // 100:g}:{most % 100:02g}, add (hhmm) to the headings; (min) confirms minutes."
        )
    return 1, False
