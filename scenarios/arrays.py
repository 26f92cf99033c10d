"""Names for the array types that the packages pass around."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = NDArray[Any]

# Node numbers; the depot is 0. Unsigned, so that compiled code skips the negative-index check.
STOP = np.uint32
Stops: TypeAlias = NDArray[np.uint32]
Indices: TypeAlias = NDArray[np.uint32]  # likewise, into longer arrays

# In a kernel, `int` leaves a stop 32 bits wide, and its callees would be compiled for both widths.
wide: Callable[[Any], int] = np.int64  # type: ignore[assignment]
narrow: Callable[[Any], int] = STOP  # type: ignore[assignment]

ABSENT = -np.inf  # in a scenario, in place of the demand of a customer who needs no visit
ROUNDING = 1e-14  # relative to its terms, a difference of chances this small is 0
TOLERANCE = 1e-9  # of the capacity, so that 0.1 + 0.2 fills a vehicle of 0.3 exactly


def records(count: int, **fields: type) -> Records:
    """Zeroed records. One array of records is cheaper to hand to a kernel than many arrays."""
    return np.zeros(count, np.dtype(list(fields.items()), align=True))
