"""Random numbers as pure functions of (seed, medium, size, index): nothing is stored.

Each sample has a *key*, and a random number is the hash of that key and a word, such as an edge's
id. So any rank can compute any number at any time, and gets the same one.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.observables import BUILT_IN
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, uint64

WEIGHTS, ORIGINS, WALKS, FIRST_BUILT_IN = range(4)
"""What a key is for: each purpose has an independent stream, and so has each built-in group."""

ALL_BITS = ~uint64(0)
MULTIPLIERS = uint64(0xBF58476D1CE4E5B9), uint64(0x94D049BB133111EB), uint64(0xD6E8FEB86659FD93)


class Key(NamedTuple):
    outer: Word
    inner: Word


def make_streams(seed: int, medium: Medium, size: int) -> Array:
    """For each purpose, the four words from which `sample_key` makes the keys of all samples.

    A longer SHAKE digest begins with the shorter one, so adding a purpose changes no other's words.
    """
    kind = "" if medium.is_default else f" {medium.lattice} {medium.disorder}"
    hashed = hashlib.shake_256(f"mpirun-mst {seed} {medium.dimension} {size}{kind}".encode())
    digest = hashed.digest(32 * (FIRST_BUILT_IN + len(BUILT_IN)))
    return np.frombuffer(digest, "<u8").astype(uint64).reshape(-1, 4)


@inline
def scramble(key: Key, word: Word) -> Word:
    """Hash a 64-bit word, or a vector of them. For one key, different words never hash alike."""
    return scramble_high(key, word, ALL_BITS)


@inline
def scramble_high(key: Key, word: Word, high: Word) -> Word:
    """As `scramble`, within the bits of the mask `high`. The others must be zero, and stay so."""
    word = word ^ (key.outer & high)
    word = (word ^ (word >> uint64(32) & high)) * MULTIPLIERS[0]
    word = ((word ^ (word >> uint64(29) & high)) + (key.inner & high)) * MULTIPLIERS[1]
    return (word ^ (word >> uint64(32) & high)) * MULTIPLIERS[2]


@inline
def sample_key(streams: Array, purpose: int, index: int) -> Key:
    return Key(
        scramble(Key(streams[purpose, 0], streams[purpose, 1]), uint64(index)),
        scramble(Key(streams[purpose, 2], streams[purpose, 3]), uint64(index)),
    )
