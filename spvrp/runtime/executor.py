"""Runs independent tasks. Each has its own seed, so it does not matter who runs it."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent import futures
from dataclasses import dataclass
from typing import Any, TypeVar

from spvrp.runtime.budget import Budget

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Executor:
    pool: futures.Executor
    slots: int  # tasks that run at once
    share: Callable[[Any], Any] = lambda value: value  # sends what all tasks need, once
    relay_interrupt: Callable[[], None] = lambda: None  # to tasks in other processes
    patience: float = math.inf  # seconds for which their answers are then awaited

    def map(
        self, task: Callable[[Shared, Item], Value], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Value]:
        """The answers in the items' order. Items are drawn only shortly before they run."""
        handle, running = self.share(shared), deque[futures.Future[Value]]()
        try:
            for item in items:
                running.append(self.pool.submit(task, handle, item))
                if len(running) > self.slots:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()

    def each(
        self,
        task: Callable[[Shared, Item, Budget], Value],
        shared: Shared,
        items: Sequence[Item],
        budget: Budget,
        wait: bool = False,
    ) -> Iterator[tuple[int, Value]]:
        """Each answer with its item's index, as it arrives.

        An interrupt ends that, unless `wait` asks for the answers of the tasks that it cuts short.
        """
        handle, waiting = self.share(shared), deque(enumerate(items))
        running: dict[futures.Future[Value], int] = {}
        interrupted_at = None
        try:
            while waiting or running:
                while waiting and len(running) < self.slots:
                    index, item = waiting.popleft()
                    running[self.pool.submit(task, handle, item, budget)] = index
                done, _ = futures.wait(running, 0.1, futures.FIRST_COMPLETED)
                if budget.interrupt.is_set() and interrupted_at is None:
                    interrupted_at = time.monotonic()
                    self.relay_interrupt()
                if interrupted_at and (
                    not wait or time.monotonic() > interrupted_at + self.patience
                ):
                    return
                for future in done:
                    yield running.pop(future), future.result()
        finally:
            for future in running:
                future.cancel()

    def seconds_each(self, seconds: float, tasks: int) -> float:
        """What each of so many equal tasks may take, for all to end in time."""
        return seconds / math.ceil(max(1, tasks) / self.slots)
