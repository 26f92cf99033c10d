"""The executor on a Dask cluster. Dask runs a lost worker's tasks again on another."""

import threading
import uuid
from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from typing import Any

from spvrp._version import __version__
from spvrp.errors import InputError, NoPlanError
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor
from spvrp.runtime.session import solver_session

CONNECT_SECONDS = 3
WORKER_SECONDS = 10
ANSWER_SECONDS = 0.7  # after an interrupt

_interrupts: dict[str, threading.Event] = {}  # on a worker, by run


@contextmanager
def open_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask; install the extra "spvrp[distributed]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"no Dask scheduler answers at {address}; start one with `dask scheduler`, and give "
            "the address that it prints"
        ) from None
    with client:
        slots, run = _check_workers(client, address), uuid.uuid4().hex

        def share(value: Any) -> Any:
            """Unlike scattered data, a task's result is made again when its worker is lost."""
            return client.submit(_Parcel(value), pure=False)

        @cache
        def stop_tasks() -> None:
            """Dask only forgets a cancelled task, and lets it run to its end."""
            with suppress(OSError, futures.CancelledError):  # the cluster is gone
                client.run(_interrupt, run, on_error="ignore")

        try:
            yield Executor(_Pool(client, run), slots, share, stop_tasks, ANSWER_SECONDS)
        except (KilledWorker, futures.CancelledError, OSError) as error:
            raise NoPlanError(f"the cluster at {address} was lost or gave up ({error!r})") from None
        finally:
            stop_tasks()


class _Parcel:
    """Keeps Dask from searching a value for tasks, and from taking it apart."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self) -> Any:
        return self.value


class _Pool(futures.Executor):
    def __init__(self, client: Any, run: str) -> None:
        self._executor, self._run = client.get_executor(pure=False), run

    def submit(self, task: Any, handle: Any, item: Any, budget: Budget | None = None) -> Any:  # type: ignore[override]
        return self._executor.submit(_perform, task, handle, _Parcel((item, budget)), self._run)


def _perform(task: Any, shared: Any, parcel: _Parcel, run: str) -> Any:
    item, budget = parcel.value
    if budget is None:
        return task(shared, item)
    with solver_session():
        interrupt = _interrupts.setdefault(run, threading.Event())
        return task(shared, item, replace(budget, interrupt=interrupt))


def _interrupt(run: str) -> None:
    _interrupts.setdefault(run, threading.Event()).set()


def _check_workers(client: Any, address: str) -> int:
    """How many threads the cluster has."""
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"the scheduler has no workers; start one with `dask worker {address}`"
        ) from None
    # A lambda travels as code, so this runs even where spvrp is missing.
    probe = lambda: getattr(__import__("spvrp"), "__version__", None)  # noqa: E731
    for worker, version in client.run(probe, on_error="return").items():
        if version != __version__ and not isinstance(version, OSError):
            raise InputError(f"the worker {worker} does not have spvrp {__version__}; install it")
    return max(1, sum(client.nthreads().values()))
