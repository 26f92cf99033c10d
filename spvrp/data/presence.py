"""Who may be absent on a day, and who is on no route until they call in."""

import re
from collections.abc import Iterator, Sequence

from scenarios.distributions import Distribution, Joint, Occasional
from spvrp.checks import check_amount
from spvrp.data.ids import Id, Nodes
from spvrp.errors import InputError, listing

Presences = tuple[float | None, ...]  # per customer; None leaves it to --presence

CALL_IN = "call-in"  # as a customer's type
_CALL_IN_SPELLINGS = re.compile(r"(?i)(calls?[\W_]*ins?|on[\W_]*call)([\W_]*customers?)?")


def is_call_in(kind: str) -> bool:
    return bool(_CALL_IN_SPELLINGS.fullmatch(kind))


def with_absences(
    demands: Sequence[Distribution], presences: Presences | None, default: float
) -> Iterator[Distribution]:
    for demand, own in zip(demands, own_presences(demands, presences), strict=True):
        presence = default if own is None else own
        yield demand if presence == 1 else Occasional(demand, float(presence))


def own_presences(demands: Sequence[Distribution], presences: Presences | None) -> Presences:
    """Joint days that name absences decide for themselves."""
    return tuple(
        demand.presence if isinstance(demand, Joint) and demand.presence < 1 else own
        for demand, own in zip(demands, presences or [None] * len(demands), strict=True)
    )


def check_presences(ids: Sequence[Id], presences: Presences | None) -> None:
    for customer, presence in zip(ids, presences or (), strict=False):
        if presence is not None:
            check_amount(f"the presence of customer {customer}", presence, most=1)


def call_in_nodes(ids: Sequence[Id], call_ins: Sequence[Id]) -> frozenset[int]:
    if not call_ins:
        return frozenset()
    nodes = Nodes(ids, "")
    if unknown := [name for name in call_ins if not nodes.get(name)]:
        raise InputError(f"call_ins names {listing(unknown)}, but there is no such customer")
    if len(found := frozenset(nodes.get(name) or 0 for name in call_ins)) == len(ids):
        raise InputError("every customer is a call-in, so there is nothing to plan; keep one fixed")
    return found
