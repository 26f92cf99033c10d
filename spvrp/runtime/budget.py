"""How long a piece of work may run."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from scenarios.jit.stopwatch import clock
from spvrp.checks import check_count, check_number

BATCH_SECONDS = 0.02  # compiled code cannot be interrupted, so it runs in batches this short


@dataclass(frozen=True)
class Budget:
    """Work ends at the deadline, after the iterations, or on an interrupt.

    With a count of iterations the clock only ever cuts work short and never steers it, so runs
    repeat exactly.
    """

    deadline: float = math.inf
    iterations: int | None = None
    interrupt: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=clock)
    recall: threading.Event = field(default_factory=threading.Event)  # the work is no longer needed
    grace: float = -math.inf  # until then the work goes on, whatever asks it to stop

    @property
    def repeatable(self) -> bool:
        return self.iterations is not None

    @property
    def seconds_left(self) -> float:
        is_stopped = self.interrupt.is_set() or self.recall.is_set()
        end = min(self.deadline, self.grace) if is_stopped else self.deadline
        return max(0.0, end - clock())

    @property
    def seconds_used(self) -> float:
        return clock() - self.started

    @property
    def over(self) -> bool:
        return not self.seconds_left

    def share(self, fraction: float) -> "Budget":
        """A budget from now on, with this fraction of the iterations, or else of the time left."""
        if self.iterations is not None:
            return replace(self, iterations=math.ceil(fraction * self.iterations), started=clock())
        return replace(self, deadline=clock() + fraction * self.seconds_left, started=clock())

    def equal_share(self, index: int, count: int) -> "Budget":
        """The budget of one of `count` equal pieces of work, when those before it are done."""
        return self.share(1 / count if self.repeatable else 1 / (count - index))

    def within(self, seconds: float) -> "Budget":
        """This budget, for at most so long from now on, unless iterations decide."""
        deadline = self.deadline if self.repeatable else min(self.deadline, clock() + seconds)
        return replace(self, deadline=deadline, started=clock())

    def at_least(self, seconds: float) -> "Budget":
        """The time left, but enough for a last short step even after an interrupt."""
        now = clock()
        deadline = now + max(seconds, self.seconds_left)
        return replace(self, deadline=deadline, iterations=None, started=now, grace=now + seconds)

    def scenarios(self, most: int) -> int:
        """How many scenarios to cost a plan on. Few iterations ask for a quick answer."""
        return min(most, max(1_000, self.iterations or most))

    def __reduce__(self) -> tuple[Any, ...]:
        """Another machine has another clock, so it is sent the time that is left."""
        return _from_now, (self.seconds_left, self.iterations)

    def progress(self, iterations_done: int) -> float:
        """From 0 to 1."""
        if self.iterations is not None:
            return min(1.0, iterations_done / max(1, self.iterations))
        return min(1.0, (clock() - self.started) / max(1e-9, self.deadline - self.started))

    def batches(self, most: int | None = None, steps: int = 200) -> Iterator[tuple[int, float]]:
        """Sizes of batches that use up the budget or `most` iterations, each with its progress.

        With iterations, progress moves in equal `steps` whatever the batches' sizes.
        """
        total = min(n for n in (self.iterations, most, math.inf) if n is not None)
        step = math.ceil(self.iterations / steps) if self.iterations else 2**62
        done, size = 0, 1
        while done < total and not self.over:
            count, began = int(min(size, total - done, step - done % step)), clock()
            yield count, self.progress(done - done % step)
            done += count
            size = max(1, min(4 * size, int(BATCH_SECONDS * count / max(1e-7, clock() - began))))


def make_budget(time_limit: float | None, iterations: int | None, default: float) -> Budget:
    """`default` is the time limit if neither is given."""
    if iterations is not None:
        check_count("iterations", iterations)
    if time_limit is not None:
        check_number("time_limit", time_limit, positive=True)
    return _from_now(time_limit or (math.inf if iterations else default), iterations)


def _from_now(seconds: float, iterations: int | None) -> Budget:
    return Budget(clock() + seconds, iterations)
