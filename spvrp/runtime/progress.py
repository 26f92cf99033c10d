"""A progress bar on a terminal."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from spvrp.runtime.budget import Budget

_LAYOUT = "{percentage:3.0f}% |{bar:30}| {desc}"


class Progress:
    """What a running method has to show. Any thread may write to it."""

    def __init__(self) -> None:
        self.done = 0.0  # the share of the work, where the clock does not tell
        self.best = math.inf

    def found(self, cost: float) -> None:
        self.best = min(self.best, cost)


@contextmanager
def progress_bar(budget: Budget, wanted: bool) -> Iterator[Progress]:
    progress, finished = Progress(), threading.Event()
    if not (wanted and sys.stderr.isatty()):
        yield progress
        return
    painter = threading.Thread(target=_paint, args=(budget, progress, finished.wait))
    painter.start()
    try:
        yield progress
    finally:
        finished.set()
        painter.join()


@contextmanager
def work_bar() -> Iterator[Callable[[float, str], None]]:
    """For work that no clock ends. Call what it yields with the share done and the task."""
    if not sys.stderr.isatty():
        yield lambda done, task: None
        return
    from tqdm import tqdm

    with tqdm(total=1.0, bar_format=_LAYOUT, leave=False, delay=0.2, miniters=0) as bar:

        def show(done: float, task: str) -> None:
            bar.set_description_str(task, refresh=False)
            bar.update(max(0.0, done - bar.n))

        yield show


def _paint(budget: Budget, progress: Progress, wait: Callable[[float], bool]) -> None:
    from tqdm import tqdm

    with tqdm(total=1.0, bar_format=_LAYOUT, leave=False, delay=0.1) as bar:
        while not wait(0.2):
            best = "" if progress.best == math.inf else f"best {progress.best:,.6g}, "
            hint = "stopping" if budget.interrupt.is_set() else "Ctrl-C stops early"
            bar.set_description_str(best + hint, refresh=False)
            bar.update(min(1.0, max(progress.done, budget.progress(0))) - bar.n)
