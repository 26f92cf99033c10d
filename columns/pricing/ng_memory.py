"""The ng-memory: what a label remembers, as bits.

A bit has members, and is remembered at a set of nodes that includes them. Visiting a member sets
the bit, or clears it and pays its penalty. Visiting a node outside the set clears it for free. With
one member and an infinite penalty, that is the ban on a second visit in an ng-route (Baldacci,
Mingozzi and Roberti, 2011). With three it is a subset-row cut with limited memory (Pecin et al.,
2017).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import boolean
from numba.extending import intrinsic
from numpy.typing import NDArray

from scenarios.arrays import Flags, Floats
from scenarios.jit.compiled import inline

Bits = NDArray[np.uint64]


class NgMemory(NamedTuple):
    members: Bits  # node x word
    remembered_at: Bits
    penalties: Floats  # per bit

    def forgetting_nothing(self) -> "NgMemory":
        return self._replace(remembered_at=~np.zeros_like(self.remembered_at))


def memory_of(members: Flags, remembered_at: Flags, penalties: Floats) -> NgMemory:
    """From a row per bit and a column per node."""
    return NgMemory(_packed(members), _packed(remembered_at), penalties)


@inline
def visit(memory: NgMemory, node: int, before: Bits, after: Bits) -> None:
    for word in range(len(before)):
        after[word] = (before[word] & memory.remembered_at[node, word]) ^ memory.members[node, word]


@inline
def shared_penalty(memory: NgMemory, one: Bits, other: Bits, enough: float) -> float:
    """For the bits that both have. The sum stops once it is over `enough`."""
    total = 0.0
    for word in range(len(one)):
        total = _add_penalties(memory, word, one[word] & other[word], total, enough)
    return total


@inline
def extra_penalty(memory: NgMemory, one: Bits, other: Bits, enough: float) -> float:
    """For the bits that only the first has."""
    total = 0.0
    for word in range(len(one)):
        total = _add_penalties(memory, word, one[word] & ~other[word], total, enough)
        if total > enough:
            break
    return total


@inline
def lowest_bit(word: int, bits: np.uint64) -> int:
    return 64 * word + int(np.int64(_trailing_zeros(bits)))


@intrinsic  # type: ignore[untyped-decorator]
def _trailing_zeros(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(boolean, False))

    return bits(bits), generate


@inline
def _add_penalties(
    memory: NgMemory, word: int, bits: np.uint64, total: float, enough: float
) -> float:
    while bits and total <= enough:
        total += memory.penalties[lowest_bit(word, bits)]
        bits &= bits - np.uint64(1)
    return total


def _packed(flags: Flags) -> Bits:
    by_node = np.zeros((flags.shape[1], -(-len(flags) // 64) * 64), bool)
    by_node[:, : len(flags)] = flags.T
    return np.packbits(by_node, axis=1, bitorder="little").view("<u8")
