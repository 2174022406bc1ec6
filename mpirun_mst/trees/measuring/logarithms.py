"""Logarithms of lengths as integers, in units of 1 / LOG_SCALE: the same on any machine."""

import numpy as np

from mpirun_mst.declarations.observables import REAL
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64

LOG_SCALE, ROUNDED = REAL.scale, 4096
"""Up to ROUNDED they are the nearest integers. Those of larger numbers are interpolated."""


def make_logarithms(sites: int = 0) -> Array:
    """A table that holds nearly every length on a tree of so many sites."""
    # Maths libraries differ in a logarithm's last bit or two. No entry is within a hundred units in
    # the last place of being rounded the other way, so all machines get the same table.
    rounded = np.rint(LOG_SCALE * np.log(np.arange(ROUNDED + 1).clip(min=1))).astype(np.int32)
    table, entries, halvings = [rounded[:-1]], rounded[ROUNDED // 2 :, None], 0
    while ROUNDED << halvings < 4 * sites**0.65:
        halvings += 1
        between = np.diff(entries, axis=0) * np.arange(1 << halvings) >> halvings
        table.append((entries[:-1] + between + halvings * rounded[2]).ravel())
    return np.concatenate(table, dtype=np.int32) if halvings else rounded


@inline
def logarithm(table: Array, number: Word) -> int:
    """ln(number), in units of 1 / LOG_SCALE; 0 if the number is 0."""
    if lanes.seldom(number >= uint64(len(table))):
        return _interpolated(table, number)
    return int64(table[number])


@inline
def _interpolated(table: Array, number: Word) -> int:
    """Halve the number until it is below ROUNDED, and interpolate by the bits that fell off."""
    halvings = uint64(0)
    while number >> halvings >= ROUNDED:
        halvings += uint64(1)
    entry = number >> halvings
    rise = uint64(table[entry + uint64(1)] - table[entry])
    between = rise * (number - (entry << halvings)) >> halvings
    return int64(table[entry]) + int64(between) + int64(halvings) * table[2]
