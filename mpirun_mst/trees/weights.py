"""Random numbers as pure functions of (seed, dimension, size, index): nothing is stored."""

import hashlib
from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.jit import Array, Word, inline, uint64

WEIGHTS, ORIGINS, WALKS, DETOURS = range(4)
"""What a key is for: each purpose has an independent stream."""

_MULTIPLIERS = uint64(0xBF58476D1CE4E5B9), uint64(0x94D049BB133111EB), uint64(0xD6E8FEB86659FD93)


class Key(NamedTuple):
    outer: Word
    inner: Word


def make_streams(seed: int, dimension: int, size: int) -> Array:
    """Four words for each purpose, from which the keys of all samples follow.

    A longer digest begins with the shorter one, so a new purpose leaves the others their words.
    """
    digest = hashlib.shake_256(f"mpirun-mst {seed} {dimension} {size}".encode()).digest(128)
    return np.frombuffer(digest, "<u8").astype(uint64).reshape(4, 4)


@inline
def scramble(key: Key, word: Word) -> Word:
    """A keyed bijection of 64-bit words, or of lanes of them. Distinct edges never tie."""
    word = word ^ key.outer
    word = (word ^ (word >> uint64(32))) * _MULTIPLIERS[0]
    word = ((word ^ (word >> uint64(29))) + key.inner) * _MULTIPLIERS[1]
    return (word ^ (word >> uint64(32))) * _MULTIPLIERS[2]


@inline
def sample_key(streams: Array, purpose: int, index: int) -> Key:
    return Key(
        scramble(Key(streams[purpose, 0], streams[purpose, 1]), uint64(index)),
        scramble(Key(streams[purpose, 2], streams[purpose, 3]), uint64(index)),
    )
