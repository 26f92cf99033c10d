"""`--history`: which days of a log count, and what its gaps mean."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.patterns import trend, weekday_levels
from spvrp.checks import check_choice
from spvrp.data.findings import DateRange, concerning, current, doubt, note
from spvrp.data.history import History
from spvrp.data.ids import Nodes
from spvrp.data.rules import HISTORY_MODELS
from spvrp.errors import InputError, counted, listing
from spvrp.formats.source import Source
from spvrp.formats.tables.linked import name_of
from spvrp.formats.tables.log.calendar import SETTLE, Calendar, read_calendar
from spvrp.formats.tables.log.dates import WEEKDAYS
from spvrp.formats.tables.log.entries import Log
from spvrp.formats.tables.log.parse import read_log


def read_history(source: Source, options: Mapping[str, Any]) -> None:
    """Set the source's history. Its demands follow in `learn_demands`, once there are distances."""
    missing = options.get("missing_days", "zero")
    model = options.get("history_model", "days" if missing == "zero" else "fitted")
    check_choice("missing_days", missing, ("zero", "unknown"))
    check_choice("history_model", model, HISTORY_MODELS)
    if (model, missing) == ("days", "unknown"):
        raise InputError("whole days need every demand; use --history-model smoothed or fitted")
    log = read_log(options["history"], Nodes(source.ids, source.depot), options, "history")
    with concerning(name_of(options["history"])):
        if not log.dated and model == "days":
            raise InputError(
                "there is no column for the date; add --column date=HEADING, or do without "
                "dates with --history-model smoothed or fitted"
            )
        if log.strangers:
            doubt(f"passed over {listing(log.strangers, 4)}, not among the customers.")
        chosen = _chosen_days(log.calendar, options)
        order = chosen[log.calendar.keeping(chosen).oldest_first()]
        days = _with_gaps_read(log, order, source, missing == "zero" and log.dated)
        known = np.flatnonzero(np.isfinite(days).any(axis=0))
        source.history, source.dated = History(days, known, model), log.dated
        if log.dated and len(known):
            _report_dates(log.calendar.keeping(order), days[:, known])


def learn_demands(source: Source, options: Mapping[str, Any]) -> None:
    history = source.history
    assert history is not None and source.distances is not None
    new = np.setdiff1d(range(len(source.ids)), history.known).tolist()
    with concerning(name_of(options["history"])):
        if lost := [
            source.ids[c] for c in new if source.demands[c] is None or not len(history.known)
        ]:
            raise InputError(
                f"no day has a quantity for customer {listing(lost)}; check the id and the column "
                "that it is taken from (--column id=HEADING), or give a demand in the customer "
                "table"
            )
        if new:
            without = listing((source.ids[column] for column in new), 4)
            doubt(f"there is no row for {without}, so the table's demand stands.")
        source.demands, how = history.applied_to(source.demands, source.distances)
        if history.model == "days" and np.isnan(history.days[:, history.known]).any():
            how += ". An unknown quantity stands at its customer's mean"
        if source.dated:
            dates = current().dates
            span = f", {dates.first} to {dates.last}" if dates else ""
            note(f"{counted(len(history.days), 'day')}{span}. {how}.")
        else:  # there are no later days to hold out
            note(f"there are no dates, so each row is one sample of its customer. {how}.")
            source.history = None


def _chosen_days(calendar: Calendar, options: Mapping[str, Any]) -> Ints:
    if not options.keys() & {"weekdays", "since"}:
        return np.arange(len(calendar.labels))
    flags = " and ".join(f"--{name}" for name in ("weekdays", "since") if name in options)
    if not calendar.readings:
        raise InputError(
            f"{flags}: every day needs a date with its year, and here the days are "
            f"{listing(calendar.labels, 4)}; see --column date=HEADING"
        )
    weekdays = _weekdays(options.get("weekdays", "mon-sun"))
    since = _date(options["since"], options.get("date_order")) if "since" in options else date.min
    chosen = [
        [day for day, when in enumerate(dates) if when >= since and when.weekday() in weekdays]
        for dates in calendar.readings
    ]
    if chosen[0] != chosen[-1]:
        raise InputError(
            f"{calendar.ambiguous_label} may have the day or the month first, which matters to "
            f"{flags}; {SETTLE}"
        )
    if not chosen[0]:
        dates = calendar.readings[0]
        raise InputError(f"no day from {min(dates)} to {max(dates)} is left by {flags}")
    note(f"{len(chosen[0]):,} of {len(calendar.labels):,} days are left by {flags}.")
    return np.array(chosen[0])


def _weekdays(text: str) -> set[int]:
    def number(name: str) -> int:
        name = name.strip().casefold()
        found = [day for day, full in enumerate(WEEKDAYS) if name[1:] and full.startswith(name)]
        if not found:
            raise InputError(f"--weekdays takes days such as mon,thu or mon-fri, not {text!r}")
        return found[0]

    spans = [[number(name) for name in part.split("-", 1)] for part in text.split(",")]
    return {(s[0] + step) % 7 for s in spans for step in range((s[-1] - s[0]) % 7 + 1)}


def _date(text: str, order: str | None) -> date:
    readings = read_calendar([text], order)[0].readings
    if len(readings) != 1:
        fault = "may have the day or the month first" if readings else "is no date"
        raise InputError(f"--since {text} {fault}; write it like 2025-03-31")
    return readings[0][0]


def _with_gaps_read(log: Log, order: Ints, source: Source, as_zero: bool) -> Floats:
    """Day x customer. Customers without a quantity on any day stay unknown."""
    days, ever = log.quantities[order, 1:], np.isfinite(log.quantities[:, 1:]).any(axis=0)
    gaps = np.isnan(days) & ~log.unknown[order, 1:] & ever
    if log.dated and gaps.any():
        note(
            "a customer without a row on a day was read as "
            f"{'wanting 0' if as_zero else 'unknown'} ({counted(int(gaps.sum()), 'time')}). "
            "Dates without any row do not count as days."
        )
    if as_zero and (idle := np.flatnonzero(gaps.all(axis=0)).tolist()):
        doubt(
            f"{listing((source.ids[c] for c in idle), 4)} wanted nothing on the chosen days, but "
            "will be visited. To leave a customer out, remove its row from the customer table."
        )
    return np.where(gaps, 0.0, days) if as_zero else days


def _report_dates(calendar: Calendar, days: Floats) -> None:
    """The days are oldest first."""
    dates = calendar.readings[0] if len(calendar.readings) == 1 else None
    first, *_, last = [str(day) for day in dates or calendar.labels] * 2
    current().dates = DateRange(first, last, len(days))
    if dates is None:
        return
    weekdays = np.array([when.weekday() for when in dates])
    if levels := weekday_levels(days, weekdays):
        shown = ", ".join(f"{WEEKDAYS[day][:3]} {level - 1:+z.0%}" for day, level in levels.items())
        busiest = WEEKDAYS[max(levels, key=levels.__getitem__)]
        doubt(
            f"demand depends on the weekday (all customers together: {shown}). A plan for each "
            f"kind of day may cost less, as with --weekdays {busiest[:3]}."
        )
    if change := trend(days, np.array([when.toordinal() for when in dates]), weekdays):
        doubt(
            f"demand {'rises' if change > 0 else 'falls'} by {abs(change):.0%} of its mean from "
            "the first day to the last. To plan on the recent days, add --since DATE."
        )
