"""The step of the Held-Karp recursion, for the shortest way through a set of customers."""

import math

from scenarios.arrays import Floats, Ints
from scenarios.dispatch.rules import END, leg
from scenarios.jit.compiled import inline


@inline
def way_home(
    distance: Floats, start: int, end: int, nodes: Ints, members: int, paths: Floats
) -> tuple[float, int]:
    """The shortest way from a node through a set to the end, and its first member.

    Bit k of `members` stands for `nodes[k]`, and `paths[k]` is the shortest way that starts there.
    """
    if not members:
        return leg(distance, start, end), END
    least, best, first = math.inf, END, 0
    while members >> first:
        if members >> first & 1:
            way = distance[start, nodes[first]] + paths[first]
            if way < least:
                least, best = way, first
        first += 1
    return least, best
