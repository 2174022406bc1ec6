"""The hash of `weights.py` on vectors of 32-bit halves. It gives the same bits.

AVX2 has no product of 64-bit lanes, and halves take fewer steps than LLVM's substitute for it.
"""

from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, cpu_features, inline, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.weights import MULTIPLIERS, Key, scramble

HAS_WIDE_WORDS = "+avx512vl" in cpu_features()
"""Whether vectors multiply and compare 64-bit words in one step. Then halves gain nothing."""
_LANES = 8
_HALF, _LOW_BITS = uint64(32), uint64(2**32 - 1)


@inline
def scramble_in_place(key: Key, low: Array, high: Array, count: int) -> None:
    """As `scramble`, for `count` words whose 32-bit halves are in two arrays, eight at a time.

    A whole hash is too long for the CPU to overlap with the next, so each round has its own loop.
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
    for number in range(len(MULTIPLIERS)):
        low, high = _round(number, key, low, high)
    return high


@inline
def _round(number: int, key: Key, low: Lanes, high: Lanes) -> tuple[Lanes, Lanes]:
    if number == 1:
        low, high = low ^ (low >> 29 | high << 3), high ^ high >> 29
        return _times(low, high, MULTIPLIERS[1], key.inner * MULTIPLIERS[1])
    if number == 0:
        low, high = low ^ key.outer, high ^ key.outer >> _HALF
    return _times(low ^ high, high, MULTIPLIERS[number], uint64(0))


@inline
def _times(low: Lanes, high: Lanes, factor: Word, added: Word) -> tuple[Lanes, Lanes]:
    """The halves of word * factor + added. What `low` carries takes two wide products."""
    pairs, is_even = lanes.paired(low), lanes.numbered(low) & 1 == 0
    even = (pairs & _LOW_BITS) * (factor & _LOW_BITS) + added
    odd = (pairs >> _HALF) * (factor & _LOW_BITS) + added
    carried = lanes.where(is_even, lanes.halves(even >> _HALF), lanes.halves(odd))
    return low * factor + added, carried + low * (factor >> _HALF) + high * factor


@inline
def split(words: Lanes) -> tuple[Lanes, Lanes]:
    """The low halves of a vector of words, and the high ones."""
    return lanes.every_other(lanes.halves(words), 0), lanes.every_other(lanes.halves(words), 1)
