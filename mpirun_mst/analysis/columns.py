"""A user's sizes, values and errors, checked before any fit sees them."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Floats
from mpirun_mst.user_io.labels import require_same_labels

FEWEST_POINTS = 3
VAST = 1e30
"""Input beyond this would overflow once a fit raises it to its powers."""


def checked_columns(axes_of_values: int, **given: ArrayLike) -> list[Floats]:
    """The arguments as arrays of floats, without any size at which one of them is masked."""
    require_same_labels(given)
    columns: list[Floats] = []
    for name, column in given.items():
        axes = {"values": axes_of_values, "covariances": 3}.get(name, 1)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # NumPy warns of a masked entry in a list.
                entries: Floats = np.ma.array(column)
            if np.iscomplexobj(entries):
                raise TypeError
            columns.append(entries.astype(float))
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a list of numbers") from None
        if entries.ndim != axes or len(entries) != len(columns[0]):
            entry = ("number", "row", "matrix")[axes - 1]
            raise InputError(f"{name} must be a list with one {entry} for each size")
    masks = [np.ma.getmaskarray(each).any(axis=tuple(range(1, each.ndim))) for each in columns]
    columns = [np.asarray(each)[~np.any(masks, axis=0)] for each in columns]
    for name, numbers in zip(given, columns, strict=True):
        is_positive = name in ("sizes", "errors")
        if not np.isfinite(numbers).all():
            raise InputError(f"{name} must be finite, not {numbers[~np.isfinite(numbers)][0]}")
        if is_positive and not np.all(numbers > 0):
            raise InputError(f"{name} must be positive, not {numbers.min():g}")
        if np.abs(numbers).max(initial=0) > VAST or (is_positive and any(numbers < 1 / VAST)):
            raise InputError(f"{name} must be within a factor {VAST:g} of 1")
    if (count := len(set(columns[0]))) < FEWEST_POINTS:
        raise InputError(f"the fit needs {FEWEST_POINTS} different sizes or more, not {count}")
    return columns
