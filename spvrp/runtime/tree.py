"""Work through a tree on several threads, the least open task first."""

import heapq
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from spvrp.runtime.budget import Budget

Task = TypeVar("Task", bound=Any)


def work_through(
    first: Task, work: Callable[[Task], Iterable[Task]], threads: int, budget: Budget
) -> list[Task]:
    """`work` returns the tasks that take a task's place. Returns those left when time is up."""
    waiting, running = [first], set[Future[Iterable[Task]]]()
    with ThreadPoolExecutor(threads) as executor:
        while running or (waiting and not budget.over):
            while waiting and len(running) < threads and not budget.over:
                running.add(executor.submit(work, heapq.heappop(waiting)))
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for task in (task for each in done for task in each.result()):
                heapq.heappush(waiting, task)
    return waiting
