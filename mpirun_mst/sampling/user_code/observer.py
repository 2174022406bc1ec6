"""One observable of the user's: its values on each cluster, checked and added to the tallies."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from mpirun_mst.curves import Floats
from mpirun_mst.errors import Failure, InputError
from mpirun_mst.observables import LARGEST_VALUE, MOST_NUMBERS, WIDE, Group, Shape, of_user
from mpirun_mst.sampling.user_code.compiled import compile_function
from mpirun_mst.sampling.user_code.fingerprint import fingerprint
from mpirun_mst.sampling.user_code.loading import USER_ERRORS, described, load_functions
from mpirun_mst.tallies import Tallies
from mpirun_mst.text import quoted
from mpirun_mst.trees.measuring.clusters import Cluster, ClusterList, copy_at, read_only
from mpirun_mst.trees.measuring.recording import record_wide


class BadSample(Failure):
    """A user's function has failed on one cluster."""

    def __init__(self, name: str, size: int, index: int, fault: str) -> None:
        super().__init__(name, size, index, fault)

    def __str__(self) -> str:
        name, size, index, fault = self.args
        return (
            f"the observable {quoted(name, 110)} failed on sample {index} of size {size}: {fault}\n"
            "What was saved before is kept. To look at that cluster, call mpirun_mst.samples "
            f"with the run's dimension and seed, size={size}, count=1 and start={index}."
        )


def load_observers(observables: Mapping[str, Any]) -> list["Observer"]:
    return [Observer(name, function) for name, function in load_functions(observables).items()]


def fingerprints(observers: Iterable["Observer"]) -> dict[str, str]:
    return {observer.name: observer.fingerprint for observer in observers}


class Observer:
    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self.fingerprint = name, fingerprint(function)
        try:
            self._function, self._loop = compile_function(function)
        except InputError as error:
            raise InputError(f"the observable {quoted(name)}: {error}") from None

    @property
    def is_compiled(self) -> bool:
        return self._loop is not None

    def group_for(self, cluster: Cluster, index: int) -> Group:
        """A size's first sample fixes how many numbers the function gives there."""
        values = self._call(cluster, index, shape=None)
        self._require_range(values.reshape(1, -1), cluster.size, range(index, index + 1))
        return of_user(self.name, values.shape, self.fingerprint)

    def recorder(self, group: Group, tallies: Tallies) -> Callable[[ClusterList, range], None]:
        """What adds listed clusters, which are the samples with these indices, to the tallies."""
        count, pairs = len(group.quantities), np.array(group.pairs, np.int64)
        digits = np.zeros((count + 1, 2 * WIDE.digits), np.uint64)

        def record(listed: ClusterList, indices: range) -> None:
            values = np.empty((len(indices), count))
            self._fill(values, listed, indices, group.shape)
            self._require_range(values, listed.size, indices)
            batches = np.arange(indices.start, indices.stop, indices.step) % len(tallies.values)
            record_wide(tallies.values, tallies.first_column(group), batches, values, pairs, digits)

        return record

    def _fill(
        self, values: Floats, listed: ClusterList, indices: range, shape: Shape | None
    ) -> None:
        at = np.zeros(1, np.int64)
        if self._loop:
            with suppress(*USER_ERRORS):
                if self._loop(read_only(listed), values, at):
                    return
        # After a fault in the compiled loop, the same call from Python tells what it was.
        for number in range(at[0], len(indices)):
            values[number] = self._call(copy_at(listed, number), indices[number], shape)

    def _call(self, cluster: Cluster, index: int, shape: Shape | None) -> Floats:
        try:
            found = self._function(cluster)
        except USER_ERRORS as error:
            raise BadSample(self.name, cluster.size, index, described(error)) from error
        values = _as_reals(found)
        if values is None or values.ndim > 1:
            fault = f"it gave {quoted(found)}, not a real number or a flat sequence of them"
        elif shape is None and not 1 <= values.size <= MOST_NUMBERS:
            fault = f"it gave {values.size} numbers, and the limits are 1 and {MOST_NUMBERS}"
        elif shape is not None and values.shape != shape:
            fault = f"its length changed, from {_in_words(shape)} to {_in_words(values.shape)}"
        else:
            return values
        raise BadSample(self.name, cluster.size, index, fault)

    def _require_range(self, values: Floats, size: int, indices: range) -> None:
        if (fits := np.abs(values) <= LARGEST_VALUE).all():
            return
        number, element = np.argwhere(~fits)[0]
        value, where = values[number, element], f" in element {element}" * (values.shape[1] > 1)
        fault = f"it gave NaN{where}"
        if not np.isnan(value):
            fault = f"it gave {value:g}{where}, out of range: the limit is {LARGEST_VALUE:g}"
        raise BadSample(self.name, size, indices[number], fault)


def _as_reals(found: Any) -> Floats | None:
    with suppress(TypeError, ValueError):
        array = np.asarray(found)
        if array.dtype.kind in "biuf":
            return (
                np.ma.filled(found.astype(float), np.nan)
                if np.ma.isMA(found)
                else array.astype(float)
            )
        if all(isinstance(each, Real | Decimal) for each in array.flat):  # Python's own numbers.
            return np.asarray(np.clip(array, -1e300, 1e300), float)
    return None


def _in_words(shape: Shape) -> str:
    return f"a sequence of {shape[0]}" if shape else "one number"
