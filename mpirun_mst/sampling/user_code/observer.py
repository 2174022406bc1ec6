"""One observable of the user's: its values on each cluster, checked and added to the tallies."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from mpirun_mst.declarations.identity import Identity
from mpirun_mst.declarations.observables import LARGEST_VALUE, MOST_NUMBERS, Group, Shape, of_user
from mpirun_mst.errors import Failure, InputError
from mpirun_mst.measured.curves import Floats
from mpirun_mst.sampling.user_code.compiled import compile_function
from mpirun_mst.sampling.user_code.loading import USER_ERRORS, described, load_functions
from mpirun_mst.sampling.user_code.source import Reach
from mpirun_mst.sampling.user_code.surroundings import Surroundings, one_thread
from mpirun_mst.sums.tallies import Tallies, pieces
from mpirun_mst.trees.measuring.cluster_type import Cluster
from mpirun_mst.trees.measuring.clusters import ClusterList, copies
from mpirun_mst.trees.measuring.recording import wide_recorder
from mpirun_mst.user_io.text import quoted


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
    return [Observer(name, *loaded) for name, loaded in load_functions(observables).items()]


class Observer:
    """A user's function under its name, compiled if it can be."""

    def __init__(
        self, name: str, function: Callable[..., Any], surroundings: Surroundings | None = None
    ) -> None:
        self.name, self.surroundings = name, surroundings or Surroundings()
        try:
            with self.surroundings.entered():
                reach = Reach(function)
                self.identity = Identity(witnesses={}, text=reach.text)
                self._function, self._loop = compile_function(function, reach)
        except InputError as error:
            raise InputError(f"the observable {quoted(name)}: {error}") from None

    @property
    def is_compiled(self) -> bool:
        return self._loop is not None

    def group_for(self, cluster: Cluster) -> Group:
        """Declare its sums at this cluster's size. Later clusters must give as many numbers."""
        with self.surroundings.entered():
            shape = self.values_of(cluster).shape
        return of_user(self.name, shape, self.identity.at(cluster.size))

    def values_of(self, cluster: Cluster, shape: Shape | None = None) -> Floats:
        """Its checked values on one cluster. The caller must have entered `surroundings`."""
        values = self._call(cluster, shape)
        self._require_range(values.reshape(1, -1), cluster.size, [cluster.index])
        return values

    def recorder(self, group: Group, tallies: Tallies) -> Callable[[ClusterList, range], None]:
        """`record(clusters, indices)`, which measures those samples and adds them to `tallies`."""
        count, add = len(group.quantities), wide_recorder(group, tallies)

        def record(listed: ClusterList, indices: range) -> None:
            for piece in pieces(len(indices), 8 * count * len(indices)):
                numbers = range(len(indices))[piece]
                values = np.empty((len(numbers), count))
                self._fill(values, listed, numbers, group.shape)
                self._require_range(values, listed.size, indices[piece])
                add(indices[piece], values)

        return record

    def _fill(
        self, values: Floats, listed: ClusterList, numbers: range, shape: Shape | None
    ) -> None:
        """Put the values of the listed clusters with these numbers in the rows of `values`."""
        if self._loop:
            with one_thread(), suppress(*USER_ERRORS):
                if self._loop(listed, numbers.start, values):
                    return
        # A plain function is called from Python. So is a compiled one whose loop has failed,
        # since only that shows which cluster it failed on, and why.
        with self.surroundings.entered(is_hurried=True):
            for row, cluster in enumerate(copies(listed, numbers)):
                values[row] = self._call(cluster, shape)

    def _call(self, cluster: Cluster, shape: Shape | None) -> Floats:
        try:
            found = self._function(cluster)
        except USER_ERRORS as error:
            raise BadSample(self.name, cluster.size, cluster.index, described(error)) from error
        values = _as_reals(found)
        if values is None or values.ndim > 1:
            fault = f"it gave {quoted(found)}, not a real number or a flat sequence of them"
        elif shape is None and not 1 <= values.size <= MOST_NUMBERS:
            fault = f"it gave {values.size} numbers, and the limits are 1 and {MOST_NUMBERS}"
        elif shape is not None and values.shape != shape:
            fault = f"its length changed, from {_in_words(shape)} to {_in_words(values.shape)}"
        else:
            return values
        raise BadSample(self.name, cluster.size, cluster.index, fault)

    def _require_range(self, values: Floats, size: int, indices: Sequence[int]) -> None:
        if (fits := np.abs(values) <= LARGEST_VALUE).all():
            return
        number, element = np.argwhere(~fits)[0]
        value, where = values[number, element], f" in element {element}" * (values.shape[1] > 1)
        fault = f"it gave NaN{where}"
        if not np.isnan(value):
            fault = f"it gave {value:g}{where}, out of range: the limit is {LARGEST_VALUE:g}"
        raise BadSample(self.name, size, indices[number], fault)


def _as_reals(found: Any) -> Floats | None:
    """None unless it consists of real numbers. A masked element becomes NaN."""
    with suppress(TypeError, ValueError):
        array = np.asarray(found)
        if array.dtype.kind in "biuf":
            return (
                np.ma.filled(found.astype(float), np.nan)
                if np.ma.isMA(found)
                else array.astype(float)
            )
        # Fractions, decimals and huge integers. The clip leaves the last for the range check.
        if all(isinstance(each, Real | Decimal) for each in array.flat):
            return np.asarray(np.clip(array, -1e300, 1e300), float)
    return None


def _in_words(shape: Shape) -> str:
    return f"a sequence of {shape[0]}" if shape else "one number"
