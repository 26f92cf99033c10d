"""One seed, many independent streams."""

import zlib

import numpy as np


def seed_for(seed: int, purpose: str, *indices: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), *indices))


def generator_for(seed: int, purpose: str, *indices: int) -> np.random.Generator:
    return np.random.default_rng(seed_for(seed, purpose, *indices))
