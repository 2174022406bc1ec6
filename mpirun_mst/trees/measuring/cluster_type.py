"""A cluster as users' functions see it, in Python and in code that numba compiles."""

import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
from numba import types
from numba.extending import models, overload_attribute, register_model, typeof_impl

from mpirun_mst.trees.measuring import weighing
from mpirun_mst.trees.plumbing.jit import Array
from mpirun_mst.trees.plumbing.lanes import intrinsic

_njit: Any = numba.njit


def locked(array: Array) -> Array:
    """The same array, made read-only."""
    # This is write=False, which takes twice as long with the keyword.
    array.setflags(False)
    return array


def store_length(sites: int, chords: int) -> int:
    """The floats that `weighing.weigh` needs: a flag, the rows' and chords' weights, scratch."""
    return 1 + 2 * sites + chords


class Cluster(NamedTuple):
    """One sample's two-step tree, and the other edges of its cluster. The arrays are read-only."""

    positions: Array
    """Unwrapped; shape (sites, d). The place on the lattice is `positions % size`."""
    parents: Array
    """Rows; shape (sites,). The root is row 0, with parent -1, and parents precede children."""
    chords: Array
    """Pairs of rows; shape (chords, 2)."""
    ends: Array
    """The two rows of the wrapping edge."""
    size: int
    index: int  # type: ignore[assignment]
    """The sample's index in its run."""
    seed: int
    """An integer that belongs to this sample, for `np.random.default_rng`."""
    origin: weighing.Origin
    store: Array
    """`origin` and `store` are internal: `weighing.py` uses them to give the weights on demand.

    store[0] is 0 until the weights have been computed.
    """

    @property
    def weights(self) -> Array:
        """Of each row's edge to its parent, from 0 to 1. Row 0 has none, and holds NaN."""
        return locked(_weights(self))

    @property
    def chord_weights(self) -> Array:
        return locked(_chord_weights(self))

    @property
    def wrap_weight(self) -> float:
        return weighing.wrap_weight(self)

    def __repr__(self) -> str:
        sites, dimension = self.positions.shape
        return f"<Cluster at {self.size}^{dimension}: {sites} sites, {len(self.chords)} chords>"


def _weights(cluster: Cluster) -> Array:
    if not cluster.store[0]:
        weighing.weigh(cluster)
    return cluster.store[1 : 1 + len(cluster.parents)]


def _chord_weights(cluster: Cluster) -> Array:
    if not cluster.store[0]:
        weighing.weigh(cluster)
    return cluster.store[1 + len(cluster.parents) :][: len(cluster.chords)]


class ClusterType(types.NamedTuple):
    """numba's type for a `Cluster`, on which the three properties are defined for compiled code.

    Defined on numba's type for all named tuples, they would hide any tuple's fields of those names.
    """

    def __init__(self, fields: Any) -> None:
        super().__init__(fields, Cluster)
        self.name = f"Cluster#{zlib.crc32(self.name.encode()):x}"  # Short, for numba's messages.


register_model(ClusterType)(models.TupleModel)
typeof_impl.register(Cluster)(lambda cluster, _: ClusterType([*map(numba.typeof, cluster)]))


def _retyped(new_type: Callable[[Any], Any]) -> Any:
    """Make a function for compiled code that changes a value's numba type, and none of its bits."""

    @intrinsic
    def retyped(_: Any, old: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.nrt.incref(builder, old, values[0])
            return values[0]

        return new_type(old)(old), generate

    return retyped


as_cluster = _retyped(ClusterType)
"""In compiled code, makes a `Cluster` from a plain tuple of its fields."""
_read_only = _retyped(lambda array: array.copy(readonly=True))


def _compile_property(name: str, function: Any) -> None:
    compiled = _njit(function)
    overload_attribute(ClusterType, name)(
        lambda cluster: lambda cluster: _read_only(compiled(cluster))
    )


_compile_property("weights", _weights)
_compile_property("chord_weights", _chord_weights)
overload_attribute(ClusterType, "wrap_weight")(
    lambda cluster: lambda cluster: weighing.wrap_weight(cluster)
)
