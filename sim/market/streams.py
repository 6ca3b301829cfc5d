"""The random numbers of each replication."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence

_WORTH_IT = 8  # replications
# The constants of `SeedSequence`. NumPy promises not to change the streams that they give.
_INTO_POOL, _OUT_OF_POOL = (0x43B0D7E5, 0x931E8875), (0x8B51F9DD, 0x58F38DED)
_MIX = np.array([0xCA01F9DD, 0x4973F715], np.uint32)


class Stream(IntEnum):
    """Independent random streams of one seed."""

    SHIPPERS = 0
    POLICY = 1
    TRAINING = 2  # for a policy that chooses by simulation; no comparison ever uses it
    LEVELS = 3
    TRAINING_LEVELS = 4
    INDEX = 5
    PRICE_TEST = 6


def generator(seed: int, stream: Stream, replication: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, replication)))


def generators(seed: int, stream: Stream, replications: range) -> list[np.random.Generator]:
    """Return the same as `generator` for each replication, several times sooner.

    Seeding would be most of the cost of a short voyage. The replication's number is the last word
    that NumPy's `SeedSequence` mixes in, so that step is done here for all of them at once.
    """
    if len(replications) < _WORTH_IT or replications[-1] >= 2**32:
        return [generator(seed, stream, replication) for replication in replications]
    pool = np.random.SeedSequence(seed, spawn_key=(stream,)).pool
    hashes_so_far = 4 * (max(-(-int(seed).bit_length() // 32), 4) + 1)
    numbers = np.array(replications, np.uint32)[:, None]
    pools = _MIX[0] * pool - _MIX[1] * _hashed(numbers, *_INTO_POOL, hashes_so_far, 4)
    words = _hashed(np.tile(pools ^ pools >> 16, 2), *_OUT_OF_POOL, 0, 8).astype(np.uint64)
    states = words[:, ::2] | words[:, 1::2] << 32
    return [np.random.Generator(np.random.PCG64(_Seeded(state))) for state in states]  # type: ignore[arg-type]


def _hashed(words: Any, start: int, factor: int, first: int, count: int) -> Any:
    """Hash each column with the next of a run of constants, as `SeedSequence` does."""
    run = [start * pow(factor, first + place, 2**32) % 2**32 for place in range(count + 1)]
    constants = np.array(run, np.uint32)
    words = (words ^ constants[:-1]) * constants[1:]
    return words ^ words >> 16


class _Seeded(ISeedSequence):
    def __init__(self, state: Any) -> None:
        self._state = state

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return self._state
