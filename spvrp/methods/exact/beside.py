"""The default method on the other cores, while one core works on a proof."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

from columns.routes import Solution
from spvrp.methods.heuristic.pool import solve_by_pool
from spvrp.methods.job import Job, Outcome, allowed_plan


@contextmanager
def searching_beside(job: Job, start: Solution | None, seconds: float) -> Iterator[list[Outcome]]:
    """They trade through `job.exchange`. Afterwards the list has the search's outcome, if it ran.

    It does not under a count of iterations, where the threads' timing must not steer.
    """
    outcomes: list[Outcome] = []
    if job.workers == 1 or job.budget.repeatable or job.settings.cold_start or start is None:
        yield outcomes
        return
    budget = replace(job.budget.within(seconds), recall=threading.Event())
    own = replace(job, budget=budget, workers=job.workers - 1, start=start.routes)

    def search() -> None:
        outcomes.append(solve_by_pool(replace(own, seed=job.next_seed())))
        if job.exchange and (plan := allowed_plan(job, outcomes[0].routes)):
            job.exchange.search_plan = plan.routes

    with ThreadPoolExecutor(1) as thread:
        task = thread.submit(search)
        try:
            yield outcomes
        finally:
            budget.recall.set()
        task.result()
