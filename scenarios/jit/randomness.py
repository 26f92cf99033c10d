"""Random numbers for kernels (SplitMix64). Each thread owns its state, so runs repeat."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from scenarios.jit.compiled import inline

Random: TypeAlias = NDArray[np.uint64]


def random_state(seed: np.random.SeedSequence) -> Random:
    # Padded, so that two threads' states never share a cache line.
    return seed.generate_state(16, np.uint64).astype(np.uint64)


@inline
def scramble(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def uniform(random: Random) -> float:
    """A number in [0, 1)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(random[0]) >> np.uint64(11))) * 2.0**-53


@inline
def heads(random: Random) -> bool:
    """A fair coin."""
    return uniform(random) < 0.5


@inline
def below(random: Random, end: int) -> int:
    """A whole number in [0, end)."""
    return int(uniform(random) * end)
