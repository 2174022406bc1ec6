"""Adding one sample's values to the tallies of their group, as its declaration says."""

import functools
from collections import namedtuple
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError

from mpirun_mst.declarations.identity import Identity
from mpirun_mst.declarations.observables import (
    DIGIT_BITS,
    LARGEST_VALUE,
    SMALLEST_VALUE,
    WIDE,
    Group,
    of_user,
)
from mpirun_mst.sums.tallies import Tallies
from mpirun_mst.trees.plumbing.jit import Array, inline, int64, kernel, uint64
from mpirun_mst.trees.plumbing.lanes import intrinsic

_BASE, _DIGITS, _WIDE_SCALE = float(2**DIGIT_BITS), WIDE.digits, float(WIDE.scale)
FLOAT_DIGITS = 3
"""A float's 53 significant bits span at most this many digits of base 2^32."""


def values_of(group: Group) -> Any:
    """The named tuple in which a kernel gives the group's quantities, each in its natural units."""
    return _named_tuple(group.name, tuple(group.quantities))


@functools.cache
def _named_tuple(name: str, fields: tuple[str, ...]) -> Any:
    return namedtuple(name, fields)


@intrinsic
def as_floats(_: Any, numbers: Any) -> Any:
    """Any tuple of numbers as floats, and a 0 after them: numba cannot index an empty tuple."""
    floats = types.UniTuple(types.float64, len(numbers) + 1)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cast = [
            context.cast(builder, builder.extract_value(values[0], k), kind, types.float64)
            for k, kind in enumerate(numbers)
        ]
        return context.make_tuple(builder, floats, [*cast, context.get_constant(types.float64, 0)])

    return floats(numbers), generate


def recorder(group: Group) -> Any:
    """Make `record(tallies, column, index, values)`, which adds one sample's values to its batch.

    It serves by-products and built-in groups, whose sums have one digit. `column` is the group's
    first in `tallies`, and `values` is a tuple from `values_of(group)`.
    """
    names, kinds, pairs = tuple(group.quantities), group.quantities.values(), group.pairs
    count, product_count = len(names), len(pairs)
    # Each tuple ends with a dummy, because numba cannot index an empty one.
    scales = (*(kind.scale for kind in kinds), 1)
    limits = (*(kind.largest for kind in kinds), 0.0)
    factors = (*pairs, (0, 0))
    fault = f"a quantity of {group.name} is NaN, or too large for its kind"

    @intrinsic
    def require_names(_: Any, values: Any) -> Any:
        if tuple(getattr(values, "fields", ())) != names or len(values) != count:
            raise TypingError(f"the values of {group.name} must come from values_of, not {values}")
        return types.void(values), lambda *_: None

    def record(tallies: Array, column: int, index: int, values: Any) -> None:
        require_names(values)
        row, reals = tallies[index % len(tallies), column:], as_floats(values)
        row[0] += 1
        for k in range(count):
            if not abs(reals[k]) <= limits[k]:
                raise OverflowError(fault)
            row[1 + k] += _nearest(reals[k] * scales[k])
        for k in range(product_count):
            i, j = factors[k]
            product = _nearest(reals[i] * scales[i]) * _nearest(reals[j] * scales[j])
            row[1 + count + k] += rounded_ratio(product, scales[j])

    # numba links machine code by name, so each group's function needs a name of its own.
    record.__qualname__ += "_".join(["", group.name, *names])
    return inline(record)


@inline
def _nearest(number: float) -> int:
    return int64(np.rint(number))


@inline
def rounded_ratio(numerator: int, denominator: int) -> int:
    return (numerator + denominator // 2) // denominator


@kernel
def record_wide(
    tallies: Array,
    column: int,
    indices: tuple[int, int],
    values: Array,
    pairs: Array,
    shifts: Array,
    digits: Array,
    places: Array,
) -> bool:
    """Add each row of `values` to its batch, for a user's group that starts at `column`.

    `observables.WIDE` explains the digits and shifts. If any value is out of range or needs a
    higher shift, this adds none and gives False. `indices` are the samples' start and step.
    `digits` and `places` are scratch; `digits` has a row for each quantity, and one more for a
    product.

    A negative number adds negative digits. Nothing is carried from one digit's sum to the next
    until `Tallies` reads them.
    """
    count = values.shape[1]
    for numbers in values:
        for k in range(count):
            if numbers[k] and not (
                abs(numbers[k]) <= LARGEST_VALUE and _shift(numbers[k]) <= shifts[k]
            ):
                return False
    for sample in range(len(values)):
        batch = (indices[0] + sample * indices[1]) % len(tallies)
        row, numbers = tallies[batch, column:], values[sample]
        row[0] += 1
        for k in range(count):
            if numbers[k]:
                places[k] = _split(abs(numbers[k]), digits[k]) - shifts[k]
                own = digits[k, :FLOAT_DIGITS]
                _add_digits(row[1 + _DIGITS * k :], own, places[k], numbers[k] < 0)
        for k in range(len(pairs)):
            i, j = pairs[k, 0], pairs[k, 1]
            if numbers[i] and numbers[j]:
                _multiply(digits[i], digits[j], digits[count])
                is_negative = (numbers[i] < 0) != (numbers[j] < 0)
                sums = row[1 + _DIGITS * (count + 2 * k) :]
                _add_digits(sums, digits[count], places[i] + places[j], is_negative)
    return True


@kernel
def _needed_shifts(values: Array, shifts: Array) -> None:
    for numbers in values:
        for k in range(len(shifts)):
            if numbers[k]:
                shifts[k] = max(shifts[k], _shift(numbers[k]))


@inline
def _shift(number: float) -> int:
    """The shift that a number needs.

    It is 0 for magnitudes from 2^-32 to 2^64. Otherwise it is the shift that puts the number's
    leading digit at the top of the window.
    """
    place = _place(max(abs(number), SMALLEST_VALUE))
    return 0 if abs(place) <= 1 else place - 1


@inline
def _place(number: float) -> int:
    """The place of a number's leading digit in base 2^32: 0 from 1 to 2^32, -1 just below."""
    return int64((np.float64(number).view(np.int64) >> 52) - 1023) // DIGIT_BITS


@inline
def _split(number: float, digits: Array) -> int:
    """Write a positive number's three digits, lowest first.

    Gives the index that the lowest would have in a window that is not shifted.
    """
    # Round to that window's resolution, 2^-64, if that leaves nine decimal digits or more.
    if number >= 1 / _BASE:
        number = np.rint(number * _WIDE_SCALE) / _WIDE_SCALE
    number = max(number, SMALLEST_VALUE)
    place = _place(number)
    rest = number * np.int64((1023 + DIGIT_BITS * (2 - place)) << 52).view(np.float64)
    for k in range(FLOAT_DIGITS):
        above = np.floor(rest / _BASE)
        digits[k], rest = int64(rest - above * _BASE), above
    return place


@inline
def _multiply(a: Array, b: Array, product: Array) -> None:
    for k in range(FLOAT_DIGITS):
        product[k] = 0
    for i in range(FLOAT_DIGITS):
        carry = uint64(0)
        for j in range(FLOAT_DIGITS):
            carry += a[i] * b[j] + product[i + j]
            product[i + j], carry = carry & uint64(_BASE - 1), carry >> uint64(DIGIT_BITS)
        product[i + FLOAT_DIGITS] = carry


@inline
def _add_digits(sums: Array, digits: Array, place: int, is_negative: bool) -> None:
    """Add the digits to `sums` from index `place` on. Those below the window are dropped."""
    for k in range(max(-place, 0), len(digits)):
        sums[uint64(place + k)] += -int64(digits[k]) if is_negative else int64(digits[k])


def wide_recorder(group: Group, tallies: Tallies) -> Callable[[range, Array], bool]:
    """Make `record(indices, values)`, which adds a user's values and raises the shifts as needed.

    If any value is out of range, it adds none and gives False.
    """
    count, pairs = len(group.quantities), np.array(group.pairs, int64)
    scratch = np.zeros((count + 1, 2 * FLOAT_DIGITS), uint64), np.zeros(count, int64)
    column = tallies.first_column(group)

    def record(indices: range, values: Array) -> bool:
        shifts, steps = tallies.shifts[group.name], (indices.start, indices.step)
        if record_wide(tallies.values, column, steps, values, pairs, shifts, *scratch):
            return True
        if not np.all(np.abs(values) <= LARGEST_VALUE):
            return False
        _needed_shifts(values, needed := shifts.copy())
        tallies.shift(group.name, needed)
        return record(indices, values)

    return record


def load_recording() -> None:
    """Compile `record_wide`, or fetch it from the cache."""
    group = of_user("", (), Identity())
    wide_recorder(group, Tallies.zeros(1, [group]))(range(1), np.ones((1, 1)))
