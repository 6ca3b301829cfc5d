"""The random numbers of each replication."""

from enum import IntEnum

import numpy as np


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
