"""Where independent tasks run: on this machine, or on a Dask cluster."""

from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager

from spvrp.checks import check_count
from spvrp.runtime.cluster import open_cluster
from spvrp.runtime.cores import usable_cores
from spvrp.runtime.executor import Executor


@contextmanager
def open_executor(workers: int | None, scheduler: str | None = None) -> Iterator[Executor]:
    slots = worker_count(workers)
    if scheduler is None:
        with futures.ThreadPoolExecutor(slots) as pool:
            yield Executor(pool, slots)
    else:
        with open_cluster(scheduler) as executor:
            yield executor


def worker_count(workers: int | None) -> int:
    if workers is not None:
        check_count("workers", workers, most=1024)
        return workers
    return usable_cores()
