"""The one place that replays what a driver does at a stop. Simulation and costing both use it."""

import numpy as np

from scenarios.arrays import TOLERANCE
from scenarios.jit.compiled import inline


@inline
def visit(before: float, after: float, reload_if_empty: bool) -> tuple[float, float]:
    """The round trips at a stop, and 1 if the driver then reloads for being exactly empty.

    `before` and `after` are the demand met so far, in full loads. A caller may take whole loads off
    that, and sets it to 0 when its own rule calls for a reload. Where it keeps the whole total, a
    negative demand takes a failure back, as in the formula of Laporte et al. (equation 10).
    """
    had, needed = max(1.0, np.ceil(before - TOLERANCE)), max(1.0, np.ceil(after - TOLERANCE))
    # Without branches, so that a loop over scenarios can use SIMD.
    moved = (after > before + 2 * TOLERANCE) | (after < before) | (needed > had)
    reloaded = reload_if_empty & moved & (before + TOLERANCE >= had)
    empty = reload_if_empty & moved & (after + TOLERANCE >= needed)
    return needed - had - reloaded, 1.0 * empty
