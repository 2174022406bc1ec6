"""Random numbers as pure functions of (seed, medium, size, index): nothing is stored.

Each sample has a *key*, and a random number is the hash of that key and a word, such as an edge's
id. So any rank can compute any number at any time, and gets the same one.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.observables import BUILT_IN
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, cpu_features, inline, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes

WEIGHTS, ORIGINS, WALKS, FIRST_BUILT_IN = range(4)
"""What a key is for: each purpose has an independent stream, and so has each built-in group."""

HAS_WIDE_WORDS = "+avx512vl" in cpu_features()
"""Whether vectors multiply and compare 64-bit words in one step."""
_LANES = 8
ALL_BITS = ~uint64(0)
_HALF, _LOW_BITS = uint64(32), uint64(2**32 - 1)
_MULTIPLIERS = uint64(0xBF58476D1CE4E5B9), uint64(0x94D049BB133111EB), uint64(0xD6E8FEB86659FD93)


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
    word = (word ^ (word >> uint64(32) & high)) * _MULTIPLIERS[0]
    word = ((word ^ (word >> uint64(29) & high)) + (key.inner & high)) * _MULTIPLIERS[1]
    return (word ^ (word >> uint64(32) & high)) * _MULTIPLIERS[2]


@inline
def scramble_in_place(key: Key, low: Array, high: Array, count: int) -> None:
    """As `scramble`, for `count` words whose 32-bit halves are in two arrays, eight at a time.

    AVX2 has no product of 64-bit lanes, and halves take fewer steps than its substitute. A whole
    hash is too long for the CPU to overlap with the next, so each round has a loop of its own.
    """
    _round_in_place(0, key, low, high, count)
    _round_in_place(1, key, low, high, count)
    _round_in_place(2, key, low, high, count)


@inline
def _round_in_place(number: int, key: Key, low: Array, high: Array, count: int) -> None:
    for at in range(0, count, _LANES):
        halves = _round(number, key, lanes.load(low, at, _LANES), lanes.load(high, at, _LANES))
        lanes.store(low, at, halves[0])
        lanes.store(high, at, halves[1])


@inline
def high_halves(key: Key, words: Lanes) -> Lanes:
    """Those of a vector of words' hashes, in the fastest way that the CPU has."""
    if HAS_WIDE_WORDS:
        return split(scramble(key, words))[1]
    low, high = split(words)
    for number in range(len(_MULTIPLIERS)):
        low, high = _round(number, key, low, high)
    return high


@inline
def _round(number: int, key: Key, low: Lanes, high: Lanes) -> tuple[Lanes, Lanes]:
    if number == 1:
        low, high = low ^ (low >> 29 | high << 3), high ^ high >> 29
        return _times(low, high, _MULTIPLIERS[1], key.inner * _MULTIPLIERS[1])
    if number == 0:
        low, high = low ^ key.outer, high ^ key.outer >> _HALF
    return _times(low ^ high, high, _MULTIPLIERS[number], uint64(0))


@inline
def _times(low: Lanes, high: Lanes, factor: Word, added: Word) -> tuple[Lanes, Lanes]:
    """The halves of word * factor + added. The low halves' products are made in even and odd lanes."""
    pairs, is_even = lanes.paired(low), lanes.numbered(low) & 1 == 0
    even = (pairs & _LOW_BITS) * (factor & _LOW_BITS) + added
    odd = (pairs >> _HALF) * (factor & _LOW_BITS) + added
    carried = lanes.where(is_even, lanes.halves(even >> _HALF), lanes.halves(odd))
    return low * factor + added, carried + low * (factor >> _HALF) + high * factor


@inline
def split(words: Lanes) -> tuple[Lanes, Lanes]:
    """The low halves of a vector of words, and the high ones."""
    return lanes.every_other(lanes.halves(words), 0), lanes.every_other(lanes.halves(words), 1)


@inline
def sample_key(streams: Array, purpose: int, index: int) -> Key:
    return Key(
        scramble(Key(streams[purpose, 0], streams[purpose, 1]), uint64(index)),
        scramble(Key(streams[purpose, 2], streams[purpose, 3]), uint64(index)),
    )
