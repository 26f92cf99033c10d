"""What an extract and a server have in common: OSRM's services, and a limit on their size."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any, TypeVar

from scenarios.arrays import Floats
from spvrp.data.roads import Roads, is_server
from spvrp.errors import InputError

Value = TypeVar("Value")

TOO_BIG = "TooBig"


class Refusal(InputError):
    """OSRM's own answer that it cannot do what was asked."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(f"OSRM answered {code[:40]!r}" + f" ({message[:200]})" * bool(message))
        self.code, self.message = code, message


class Router(ABC):
    batch: int  # the most places in one request
    extent: Floats | None = None  # the least and the greatest longitude and latitude of its roads

    @abstractmethod
    def ask(self, service: str, points: Floats, **parameters: Any) -> Any:
        """The answer, as mappings and sequences. Points are longitude and latitude."""

    def each(self, request: Callable[[Any], Value], items: Iterable[Any]) -> Iterator[Value]:
        """Like `map`."""
        return map(request, items)

    def fitted(self, work: Callable[[], Value]) -> Value:
        """Repeat the work in smaller batches, until the server takes them."""
        while True:
            try:
                with _understood():
                    return work()
            except Refusal as refusal:
                if refusal.code != TOO_BIG or self.batch <= 2:
                    raise
                self.batch = max(2, self.batch // 2)


def open_router(roads: Roads) -> Router:
    kind = "spvrp.roads.server:Server" if is_server(roads.address) else "spvrp.roads.engine:Engine"
    return resolve_name(kind)(roads)


@contextmanager
def _understood() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(
            "the answer is not what OSRM gives; check the address, and that the server runs "
            "OSRM 5.20 or later"
        ) from None
