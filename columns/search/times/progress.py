"""An estimate of where in time a vehicle is, which steers the search. No result rests on it.

With certain times these are the summaries of Vidal et al. (2013): a vehicle that would be late is
warped back to the deadline. A random time is a mean and a spread, and must keep a reserve. Time may
run backwards, negated, so the same steps give the latest arrival that the rest of a route allows.
"""

import math
from typing import Any, NamedTuple

from scenarios.clock import ON_TIME
from scenarios.jit.compiled import inline

UPPER = 1.75  # the quantile, in standard deviations, that a wait leaves exact
REACH = 3.3  # standard deviations beyond which nothing happens


class Progress(NamedTuple):
    mean: float
    shared: float  # the standard deviation that traffic causes
    own: float  # the variance from all else
    warp: float
    lateness: float
    # On mean times, for the duration:
    busy: float  # without waiting
    ready: float  # if it left as early as it may
    cap: float  # the latest that it can have left


@inline
def starting(time: float) -> Progress:
    return Progress(time, 0.0, 0.0, 0.0, 0.0, 0.0, time, math.inf)


@inline
def driven(clock: Any, at: Progress, leg: float) -> Progress:
    time = clock.pace * leg
    return later(at, time, clock.traffic_cv * time, (clock.travel_cv * time) ** 2)


@inline
def paused(clock: Any, at: Progress, service: float, chance: float, rescue: float) -> Progress:
    """With this chance, a rescue adds its time."""
    variance = (clock.service_cv * service) ** 2 + max(0.0, chance * (1 - chance)) * rescue**2
    return later(at, service + chance * rescue, 0.0, variance)


@inline
def later(at: Progress, time: float, shared: float, own: float) -> Progress:
    mean, shared, own = at.mean + time, at.shared + shared, at.own + own
    return Progress(
        mean, shared, own, at.warp, at.lateness, at.busy + time, at.ready + time, at.cap
    )


@inline
def admitted(clock: Any, at: Progress, opens: float, closes: float, warps: bool) -> Progress:
    """At the start of service."""
    ready = max(at.ready, opens)
    cap = min(at.cap, max(closes, ready) - at.busy)
    mean, shared, own = at.mean, at.shared, at.own
    room, reach = min(mean - opens, closes - mean), max(REACH, clock.reserve)
    if room > 0 and room * room > reach * reach * (shared * shared + own):
        return Progress(mean, shared, own, at.warp, at.lateness, at.busy, ready, cap)
    sd = _sd(shared, own)
    over = max(0.0, mean + clock.reserve * sd - closes) if warps else 0.0
    lateness = _mean_above(mean - closes, sd) if clock.late_cost else 0.0
    mean -= over
    if not sd or mean + UPPER * sd <= opens:
        mean, shared, own = max(mean, opens), 0.0, 0.0
    elif mean - UPPER * sd < opens:
        upper, mean = mean + UPPER * sd, opens + _mean_above(mean - opens, sd)
        ratio = max(0.0, upper - mean) / (UPPER * sd)
        shared, own = ratio * shared, ratio * ratio * own
    return Progress(mean, shared, own, at.warp + over, at.lateness + lateness, at.busy, ready, cap)


@inline
def joined(clock: Any, head: Progress, tail: Progress) -> tuple[float, float, float]:
    """The warp and the lateness up to where the two meet, and the whole route's duration."""
    gap, sd = head.mean + tail.mean, _sd(head.shared + tail.shared, head.own + tail.own)
    over = max(0.0, gap + clock.reserve * sd) if is_limited(clock) else 0.0
    lateness = _mean_above(gap, sd) if clock.late_cost else 0.0
    duration = 0.0
    if clock.counts_duration:
        end = max(head.ready + tail.busy, -tail.cap)
        departure = min(head.cap, max(-tail.ready, head.ready) - head.busy)
        duration = max(head.busy + tail.busy, end - departure)
    warp = head.warp + over
    return warp if warp > ON_TIME else 0.0, head.lateness + lateness, duration


@inline
def best_of(one: Progress, other: Progress) -> Progress:
    """No later and no longer than either."""
    at = other if (other.warp, other.mean) < (one.warp, one.mean) else one
    busy, ready = min(one.busy, other.busy), min(one.ready, other.ready)
    return Progress(
        at.mean, at.shared, at.own, at.warp, at.lateness, busy, ready, max(one.cap, other.cap)
    )


@inline
def is_limited(clock: Any) -> bool:
    return clock.max_risk < math.inf


@inline
def _sd(shared: float, own: float) -> float:
    variance = shared * shared + own
    return math.sqrt(variance) if variance else 0.0


@inline
def _mean_above(mean: float, sd: float) -> float:
    """The mean of max(0, X), for an X that is about normal."""
    if abs(mean) >= REACH * sd:
        return max(0.0, mean)
    nearness = 1 - abs(mean) / (REACH * sd)
    return max(0.0, mean) + 0.4 * sd * nearness**4
