"""Customers' ids, as other files spell them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from numbers import Integral
from typing import TypeAlias

import numpy as np

from scenarios.arrays import Ints
from spvrp.runtime.terminal import printable

Id: TypeAlias = int | str

STRANGER = -1  # the node of an id that is not the instance's

_WHOLE_NUMBER = re.compile(r"(\d+)([.,]00?)?")


class Nodes:
    """Node numbers by id, where the depot is 0.

    An exact match comes first. Failing that, case and zeros that add nothing to a number do not
    count, unless that is ambiguous: a spreadsheet turns 007 into 7, and pandas 7 into 7.0.
    """

    def __init__(self, ids: Sequence[Id], depot: str = "depot") -> None:
        self.ids = ids
        self._exact = {depot: 0} | {str(name): node for node, name in enumerate(ids, 1)}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for name, node in self._exact.items():
            key = _loosely(name)
            loose[key] = None if key in loose else node
        loose.setdefault("depot", 0)
        for name, node in self._exact.items():  # as our route sheets spell a line break
            if not name.isprintable():
                loose.setdefault(_loosely(printable(name)), node)
        return loose

    def get(self, name: object) -> int | None:
        exact = self._exact.get(str(name))
        return self._loose.get(_loosely(str(name))) if exact is None else exact

    def of(self, names: Sequence[str]) -> Ints:
        return np.array([STRANGER if node is None else node for node in map(self.get, names)], int)

    def count_in(self, cells: Sequence[str]) -> int:
        """How many different customers the cells name."""
        return len({self.get(cell) for cell in cells if cell} - {None, 0})


def as_id(value: object) -> Id:
    return int(value) if isinstance(value, Integral) else str(value)


def own_ids(names: Sequence[str]) -> list[Id]:
    """Whole numbers if every id is written as one, and otherwise text: 007 is not 7."""
    if all(n.isascii() and n.isdigit() and len(n) < 16 and str(int(n)) == n for n in names):
        return [int(name) for name in names]
    return list(names)


def _loosely(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name.casefold()).split())
    name = name.removeprefix("'")  # our guard against formulas
    whole = _WHOLE_NUMBER.fullmatch(name)
    return (whole[1].lstrip("0") or "0") if whole else name
