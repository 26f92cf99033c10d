"""Options and hours that fit together badly, and times that seem to be in another unit."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from spvrp.checks import flag
from spvrp.data.clock_times import DAY, HOUR, clock_text, look_packed
from spvrp.data.distances import great_circle
from spvrp.data.findings import doubt
from spvrp.data.instance import Instance
from spvrp.data.rules import SHIFT
from spvrp.errors import listing

_LAST_HOUR = 24
_BARE_NUMBER = re.compile(r"[1-9]\d*(\.\d+)?")  # not 7:10 or 0710
_SPEEDS = 1.5, 200  # km/h as the crow flies, from a walk round corners to beyond any road
_PLACES_SEEN = 100


def doubt_times(instance: Instance, typed: Mapping[str, Any]) -> None:
    """`typed` has the options as the user wrote them."""
    _doubt_idle_options(instance)
    if instance.has_clock:
        _doubt_bare_shift(typed)
        _doubt_hours_for_minutes(instance)
        _doubt_windows_outside_shifts(instance)
        _doubt_the_speed(instance)


def _doubt_idle_options(instance: Instance) -> None:
    rules, given = instance.rules, instance.options
    ends = [*(instance.closes or ()), *(v.shift_end for v in instance.vehicle_types)]
    if all(end is None for end in ends):
        for name in [name for name in ("late_cost", "max_late_risk") if given.get(name)]:
            doubt(
                f"{flag(name)} changes nothing, since nothing can be late; add a column closes, "
                "or --shift-end T."
            )
    elif rules.max_late_risk is None and not rules.late_cost:
        doubt("lateness has no limit and no cost, so plans ignore it; add --late-cost C.")
    elif rules.late_cost and instance.is_certain and rules.max_late_risk not in (None, 1):
        doubt(
            "nothing is random, so no plan may be late, whatever --late-cost is. To let plans "
            "pay for lateness, add --max-late-risk none."
        )
    elif rules.max_late_risk == 0 and rules.has_random_times:
        doubt(
            "random times have no upper bound, so --max-late-risk 0 cannot be promised, and one "
            "late day in the sample rules a plan out; allow a small chance, such as 0.001."
        )
    services = [rules.service_time, *(site.service_time for site in instance.sites)]
    if rules.service_cv and not any([*services, *(instance.service_times or ())]):
        doubt("--service-cv changes nothing, since no stop takes time; add --service-time T.")


def _doubt_bare_shift(typed: Mapping[str, Any]) -> None:
    bare = {n: float(typed[n]) for n in SHIFT if _is_bare(typed.get(n))}
    for name, time in bare.items():
        if time <= _LAST_HOUR:
            doubt(
                f"{flag(name)} {time:g} is {time:g} minutes after midnight; for the time of day, "
                f"write {clock_text(HOUR * time)}."
            )
    shift = list(bare.values())
    if shift and look_packed(shift) and (shift[-1] > DAY or shift[-1] % 30):
        doubt(
            f"the shift's {shift[-1]:g} is minutes after midnight, {clock_text(shift[-1])}; for "
            f"the time of day, write {shift[-1] // 100:g}:{shift[-1] % 100:02g}."
        )


def _is_bare(value: Any) -> bool:
    """A whole float may be a clock time that was converted, as in a plan's options."""
    is_converted = isinstance(value, float) and value.is_integer()
    return not is_converted and bool(_BARE_NUMBER.fullmatch(str(value)))


def _doubt_hours_for_minutes(instance: Instance) -> None:
    limits = [vehicle.max_duration or math.inf for vehicle in instance.vehicle_types]
    if min(limits) <= _LAST_HOUR < max(filter(None, instance.closes or ()), default=0) / 10:
        doubt(
            f"the max_duration is {min(limits):g} minutes; for hours, write "
            f"{clock_text(HOUR * min(limits))}."
        )


def _doubt_windows_outside_shifts(instance: Instance) -> None:
    shifts = [
        (vehicle.shift_start or 0, math.inf if vehicle.shift_end is None else vehicle.shift_end)
        for vehicle in instance.vehicle_types
        if vehicle.count != 0
    ]

    def is_outside(node: int) -> bool:
        opens, closes = instance.window(node)
        closes = math.inf if closes is None else closes
        return all(closes < start or end < (opens or 0) for start, end in shifts)

    nodes = [*range(1, len(instance.ids) + 1), *instance.facilities]
    if outside := [instance.node_ids[node] for node in nodes if is_outside(node)]:
        doubt(
            f"the window of {listing(outside)} lies outside all shifts. Check that all times are "
            "written like 17:00; after midnight, count on as in 26:00."
        )


def _doubt_the_speed(instance: Instance) -> None:
    if instance.durations is None or not instance.geographic or instance.coordinates is None:
        return
    straight = great_circle(instance.coordinates[:_PLACES_SEEN])
    times = instance.durations[:_PLACES_SEEN, :_PLACES_SEEN]
    if (used := (straight > 0) & (times > 0)).any():
        speed = HOUR * float(np.median(straight[used] / times[used]))
        if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
            doubt(
                f"the durations were read as minutes, and so imply {speed:,.3g} km/h. If they are "
                "in another unit, name it in their heading or the table's corner, as in time (s)."
            )
