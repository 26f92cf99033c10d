"""What a partial route remembers, as bits.

A mark has members, and a memory that includes them. Visiting a member sets the mark, or clears it
and pays its penalty. Visiting a node outside the memory clears it for free. That is a subset-row
cut with limited memory (Pecin et al., 2017). With one member and an infinite penalty, it is the
ban on a second visit in an ng-route (Baldacci, Mingozzi and Roberti, 2011).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import boolean
from numba.extending import intrinsic
from numpy.typing import NDArray

from scenarios.arrays import Flags, Floats
from scenarios.jit.compiled import inline

Bits = NDArray[np.uint64]


class Marks(NamedTuple):
    members: Bits  # node x word
    memory: Bits
    penalties: Floats  # per bit


def marks_of(members: Flags, memory: Flags, penalties: Floats) -> Marks:
    """From a row per mark and a column per node."""
    return Marks(_packed(members), _packed(memory), penalties)


@inline
def visit(marks: Marks, node: int, before: Bits, after: Bits) -> None:
    for word in range(len(before)):
        after[word] = (before[word] & marks.memory[node, word]) ^ marks.members[node, word]


@inline
def shared_penalty(marks: Marks, one: Bits, other: Bits, enough: float) -> float:
    """For the marks that both have. The sum stops once it is over `enough`."""
    total = 0.0
    for word in range(len(one)):
        total = _add_penalties(marks, word, one[word] & other[word], total, enough)
    return total


@inline
def extra_penalty(marks: Marks, one: Bits, other: Bits, enough: float) -> float:
    """For the marks that only the first has."""
    total = 0.0
    for word in range(len(one)):
        total = _add_penalties(marks, word, one[word] & ~other[word], total, enough)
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
def _add_penalties(marks: Marks, word: int, bits: np.uint64, total: float, enough: float) -> float:
    while bits and total <= enough:
        total += marks.penalties[lowest_bit(word, bits)]
        bits &= bits - np.uint64(1)
    return total


def _packed(flags: Flags) -> Bits:
    by_node = np.zeros((flags.shape[1], -(-len(flags) // 64) * 64), bool)
    by_node[:, : len(flags)] = flags.T
    return np.packbits(by_node, axis=1, bitorder="little").view("<u8")
