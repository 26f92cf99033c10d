"""The executor on a Dask cluster. Dask runs a lost worker's tasks again on another."""

from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager
from typing import Any

from spvrp import __version__
from spvrp.errors import InputError, NoPlanError
from spvrp.execution import Executor

CONNECT_SECONDS = 3
WORKER_SECONDS = 10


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
        slots = _check_workers(client, address)

        def share(value: Any) -> Any:
            """Unlike scattered data, a task's result is made again when its worker is lost."""
            return client.submit(_Parcel(value), pure=False)

        try:
            yield Executor(_Pool(client), slots, share, sees_interrupts=False)
        except (KilledWorker, futures.CancelledError, OSError) as error:
            raise NoPlanError(f"the cluster at {address} was lost or gave up ({error!r})") from None


class _Parcel:
    """Keeps Dask from searching a value for tasks, and from taking it apart."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self) -> Any:
        return self.value


class _Pool(futures.Executor):
    def __init__(self, client: Any) -> None:
        self._executor = client.get_executor(pure=False)

    def submit(self, task: Any, handle: Any, item: Any) -> Any:  # type: ignore[override]
        return self._executor.submit(_run, task, handle, _Parcel(item))


def _run(task: Any, shared: Any, item: _Parcel) -> Any:
    return task(shared, item.value)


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
