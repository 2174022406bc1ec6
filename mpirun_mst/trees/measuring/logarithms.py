"""Logarithms of lengths as integers, in units of 1 / LOG_SCALE: the same on any machine."""

import numpy as np

from mpirun_mst.declarations.observables import REAL
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64

LOG_SCALE, TABULATED = REAL.scale, 4096


def make_logarithms() -> Array:
    # Maths libraries differ in a logarithm's last bit or two. No entry is within a hundred units in
    # the last place of being rounded the other way, so all machines get the same table.
    return np.rint(LOG_SCALE * np.log(np.arange(TABULATED + 1).clip(min=1))).astype(np.int32)


@inline
def log_ratio(logarithms: Array, longer: Word, shorter: Word) -> int:
    """ln(longer / shorter); 0 if both are 0, as at the origin."""
    if longer < TABULATED:
        return int64(logarithms[longer]) - int64(logarithms[shorter])
    return _interpolated(logarithms, longer) - _interpolated(logarithms, shorter)


@inline
def logarithm(logarithms: Array, number: Word) -> int:
    """ln(number), in units of 1 / LOG_SCALE; 0 if the number is 0."""
    return int64(logarithms[number]) if number < TABULATED else _interpolated(logarithms, number)


@inline
def _interpolated(logarithms: Array, number: Word) -> int:
    """Halve the number until it is in the table, and interpolate by the bits that fell off."""
    halvings = uint64(0)
    while number >> halvings >= TABULATED:
        halvings += uint64(1)
    entry = number >> halvings
    rise = uint64(logarithms[entry + uint64(1)] - logarithms[entry])
    between = rise * (number - (entry << halvings)) >> halvings
    return int64(logarithms[entry]) + int64(between) + int64(halvings) * logarithms[2]
