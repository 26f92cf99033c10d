"""One time of day, or one length of time, as people and programs write it. All give minutes."""

import re
from collections.abc import Iterable
from datetime import time, timedelta
from typing import Any

from spvrp.errors import InputError

HOUR, NOON, DAY = 60, 720, 1_440

_NAMED = {"noon": NOON, "midday": NOON, "12 noon": NOON, "midnight": 0, "12 midnight": 0}
_SECONDS = r"(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
_CLOCK = re.compile(
    rf"(?P<h>\d{{1,2}})(?:(?P<mark>[:.]?| ?[hu] ?)(?P<m>[0-5]\d){_SECONDS})? ?"
    r"(?P<word>(?P<half>[ap])\.? ?(?:m\.?)?|h|hrs?|hs|u|uur|uhr|o'clock)?",
    re.ASCII,
)
# As Python and pandas write a difference of times.
_ELAPSED = re.compile(
    rf"(?:(?P<d>\d{{1,3}}) days?,? ?)?(?:(?P<h>\d{{1,3}}):(?P<m>[0-5]\d){_SECONDS}(?: ?h)?)?"
)
# ISO 8601, in which an .ods file gives times from 24:00 on.
_ISO = re.compile(r"pt(?=\d)(?:(?P<h>\d+)h)?(?:(?P<m>\d+)m)?(?:(?P<s>\d+(?:\.\d+)?)s)?")
_AMOUNT = r"\d{1,6}(?:[.,]\d{1,2})?"
_SPELLED = re.compile(
    rf"(?:(?P<h>{_AMOUNT}) ?(?:h|hrs?|hours?) ?)?"
    rf"(?:(?P<m>{_AMOUNT}) ?(?:mins?\.?|minutes?|(?(h)m?|(?!))) ?)?"
    rf"(?:(?P<s>{_AMOUNT}) ?(?:s|secs?|seconds?))?"
)
_DOTTED = re.compile(r"([0-3]?\d)[.,]([0-5]\d)")
_PACKED = re.compile(r"([0-3]?\d)([0-5]\d)")


def time_of_day(text: str) -> float | None:
    """Of 8:30, 8h30, 8.30 pm, noon and the like. None for all else, also for any plain number."""
    if (text := _tidy(text)) in _NAMED:
        return float(_NAMED[text])
    if not (found := _CLOCK.fullmatch(text)):
        return _total(_ELAPSED.fullmatch(text) or _ISO.fullmatch(text))
    if not (found["word"] or found["s"]) and found["mark"] in (None, "", "."):
        return None
    minutes = _total(found) or 0.0
    if not found["half"]:
        return minutes
    if minutes >= NOON + HOUR:
        return minutes if found["half"] == "p" and minutes < DAY else None
    return minutes % NOON + NOON * (found["half"] == "p")


def dotted_time(text: str) -> float | None:
    """Of 08.30, which may also be a number."""
    return _hours_and_minutes(_DOTTED.fullmatch(text))


def packed_time(text: str) -> float | None:
    """Of 0830 or 830, which may also be numbers."""
    return _hours_and_minutes(_PACKED.fullmatch(text))


def look_packed(numbers: Iterable[float]) -> bool:
    """Like 600 and 1215, for 6:00 and 12:15."""
    return all(400 <= number <= 2_400 and number % 100 in (0, 15, 30, 45, 59) for number in numbers)


def check_not_days(name: str, text: str, minutes: float) -> None:
    """A spreadsheet takes a plain number in a cell of time for days. 72:00 is meant as written."""
    if minutes >= 3 * DAY and not re.match(r"\d+:", text):
        raise InputError(
            f"{name} holds {minutes / DAY:g} days, as when that number is typed into a cell "
            "formatted for times; type it with a colon, like 8:00 or 0:15"
        )


def length_of_time(text: str) -> float | None:
    """Of 0:15, 1h30, 1 hour 5 mins and the like. None for all else, also for any plain number."""
    text = _tidy(text)
    return _total(_ELAPSED.fullmatch(text) or _SPELLED.fullmatch(text) or _ISO.fullmatch(text))


def as_time(name: str, value: Any, is_end: bool = False) -> Any:
    """An argument's minutes after midnight. A value of another type is left to be checked."""
    if not (isinstance(value, str | time | timedelta) or _is_numpys(value)):
        return value
    text = _text(value)
    minutes = time_of_day(text)
    if minutes is None:
        minutes = packed_time(text) if re.fullmatch(r"0\d{3}", text) else dotted_time(text)
    if minutes is not None:
        return minutes or float(DAY * is_end)
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{name} is {text[:40]!r}; write a time such as 8:30 or 5pm, or a number of minutes"
        ) from None


def as_length(name: str, value: Any) -> Any:
    """As `as_time`, for how long something takes."""
    if not (isinstance(value, str | time | timedelta) or _is_numpys(value)):
        return value
    if (minutes := length_of_time(text := _text(value))) is None:
        raise InputError(f"{name} must be a number of minutes or like 1:30, not {text[:40]!r}")
    return minutes


def clock_text(minutes: float) -> str:
    hours, rest = divmod(round(minutes), HOUR)
    return f"{hours}:{rest:02}"


def time_in_message(minutes: float) -> str:
    """The number, and where it may be a time of day, that as well."""
    return (
        f"{minutes:g} ({clock_text(minutes)})" if 3 * HOUR <= minutes <= 2 * DAY else f"{minutes:g}"
    )


def _is_numpys(value: Any) -> bool:
    """By name, since `--help` must not load NumPy."""
    return type(value).__name__ == "timedelta64"


def _text(value: Any) -> str:
    return str(value.astype("m8[us]").item() if _is_numpys(value) else value).strip()


def _tidy(text: str) -> str:
    return " ".join(text[:60].casefold().split())


def _total(found: re.Match[str] | None) -> float | None:
    if not found or not found[0]:
        return None
    parts = [found.groupdict().get(unit) or "0" for unit in "dhms"]
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    return DAY * days + HOUR * hours + minutes + round(seconds, 2) / 60


def _hours_and_minutes(found: re.Match[str] | None) -> float | None:
    return HOUR * float(found[1]) + float(found[2]) if found else None
