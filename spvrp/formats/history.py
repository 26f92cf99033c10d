"""`--history`: which days of a log count, and what its gaps mean."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from scenarios.arrays import ABSENT, Flags, Floats, Ints
from scenarios.fitting import fit_demands
from scenarios.patterns import trend, weekday_levels
from spvrp.checks import check_choice
from spvrp.data.findings import DateRange, concerning, current, doubt, note
from spvrp.data.history import History
from spvrp.data.ids import Nodes
from spvrp.data.rules import HISTORY_MODELS, MISSING_DAYS
from spvrp.errors import InputError, counted, listing
from spvrp.formats.source import Source
from spvrp.formats.tables.linked import name_of
from spvrp.formats.tables.log.calendar import SETTLE, Calendar, read_calendar
from spvrp.formats.tables.log.dates import WEEKDAYS
from spvrp.formats.tables.log.entries import Log
from spvrp.formats.tables.log.parse import read_log

MANY_GAPS = 0.25  # of a log's days and customers; so many are rather absences than empty visits
_GAPS = {"zero": ("wanting 0", 0.0), "unknown": ("unknown", np.nan), "absent": ("absent", ABSENT)}


def read_history(source: Source, options: Mapping[str, Any]) -> None:
    """Set the source's history. Its demands follow in `learn_demands`, once there are distances."""
    missing = options.get("missing_days", "zero")
    model = options.get("history_model", "fitted" if missing == "unknown" else "days")
    check_choice("missing_days", missing, MISSING_DAYS)
    check_choice("history_model", model, HISTORY_MODELS)
    if (model, missing) == ("days", "unknown"):
        raise InputError("whole days need every demand; use --history-model smoothed or fitted")
    nodes, absences = Nodes(source.ids, source.depot), missing == "absent"
    occasional = range(1, len(source.ids) + 1) if absences else ()
    log = read_log(options["history"], nodes, options, "history", occasional)
    with concerning(name_of(options["history"])):
        if not log.dated and absences:
            raise InputError(
                "there is no column for the date, so nobody can be seen to be absent; add --column "
                "date=HEADING, or drop --missing-days and give a column presence"
            )
        if not log.dated and model == "days":
            raise InputError(
                "there is no column for the date; add --column date=HEADING, or do without "
                "dates with --history-model smoothed or fitted"
            )
        if log.strangers:
            doubt(f"passed over {listing(log.strangers, 4)}, not among the customers.")
        chosen = _chosen_days(log.calendar, options)
        order = chosen[log.calendar.keeping(chosen).oldest_first()]
        days = _with_gaps_read(log, order, source, options)
        known = np.flatnonzero(np.isfinite(days).any(axis=0))
        source.history, source.dated = History(days, known, model, absences), log.dated
        if absences:
            _learn_from_other_days(log, source, known)
        if log.dated and len(known):
            _report_dates(log.calendar.keeping(order), days[:, known].clip(0))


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
                "table" + ", with a presence" * history.tells_absences
            )
        if unlisted := np.setdiff1d(new, history.tracked).tolist():
            without = listing((source.ids[column] for column in unlisted), 4)
            stands = "demand and presence stand" if history.tells_absences else "demand stands"
            doubt(f"there is no row for {without}, so the table's {stands}.")
        _learn_presences(source, history)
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


def _learn_from_other_days(log: Log, source: Source, known: Ints) -> None:
    """Who had no quantity on the chosen days may still turn up, and want what it did on others."""
    quantities = log.quantities[:, 1:]
    others = np.setdiff1d(np.flatnonzero(np.isfinite(quantities).any(axis=0)), known).tolist()
    if others:
        fitted = dict(zip(others, fit_demands(quantities[:, others])[0], strict=True))
        source.demands = [fitted.get(index, own) for index, own in enumerate(source.demands)]
        note(
            f"the chosen days have no quantity for {listing((source.ids[c] for c in others), 4)}, "
            "so that demand was fitted to the other days."
        )


def _learn_presences(source: Source, history: History) -> None:
    given = source.presences
    if overruled := [source.ids[c] for c in history.tracked if given and given[c] is not None]:
        note(
            f"the presence of {listing(overruled, 4)} is the share of days with a row here, and "
            "not the customer table's."
        )
    source.presences = history.presences(given)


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


def _with_gaps_read(log: Log, order: Ints, source: Source, options: Mapping[str, Any]) -> Floats:
    """Day x customer. Customers who are nowhere in the log stay unknown."""
    days, missing = log.quantities[order, 1:], options.get("missing_days", "zero")
    if not log.dated:
        return days
    listed = (np.isfinite(log.quantities) | (log.unknown & (missing == "absent"))).any(axis=0)[1:]
    gaps, (meaning, value) = np.isnan(days) & ~log.unknown[order, 1:] & listed, _GAPS[missing]
    if gaps.any():
        advice = " If such a customer needed no visit, add --missing-days absent."
        note(
            f"a customer without a row on a day was read as {meaning} "
            f"({counted(int(gaps.sum()), 'time')}). Dates without any row do not count as days."
            + advice
            * ("missing_days" not in options and bool(gaps[:, listed].mean() >= MANY_GAPS))
        )
    if missing == "zero":
        _doubt_zeros(gaps, source, {**source.rules, **options}.get("presence", 1))
    return np.where(gaps, value, days)


def _doubt_zeros(gaps: Flags, source: Source, usual_presence: float) -> None:
    if idle := np.flatnonzero(gaps.all(axis=0)).tolist():
        doubt(
            f"{listing((source.ids[c] for c in idle), 4)} wanted nothing on the chosen days, but "
            "will be visited. To leave a customer out, remove its row from the customer table."
        )
    own = source.presences or [None] * len(source.ids)
    if twice := [
        source.ids[c]
        for c in np.flatnonzero(gaps.any(axis=0)).tolist()
        if (usual_presence if own[c] is None else own[c]) != 1
    ]:
        doubt(
            f"the gaps of {listing(twice, 4)} count as visits that found nothing, and a presence "
            "below 1 lowers the load again. If they are absences, add --missing-days absent."
        )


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
