"""Calling a function made by numba.njit on many clusters, with no trip through Python."""

import re
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError
from numba.extending import is_jitted, overload

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.errors import InputError
from mpirun_mst.sampling.user_code.source import Reach
from mpirun_mst.sampling.user_code.surroundings import threading_layer
from mpirun_mst.trees.lattice import make_lattice
from mpirun_mst.trees.measuring.cluster_type import Cluster, as_cluster
from mpirun_mst.trees.measuring.clusters import ClusterList, copies, make_cluster_list, read_only
from mpirun_mst.trees.measuring.recording import as_floats
from mpirun_mst.trees.measuring.weighing import Origin
from mpirun_mst.trees.plumbing.jit import Array
from mpirun_mst.trees.weights import make_streams

Loop = Callable[[ClusterList, int, Array], bool]
"""`loop(listed, first, values)` fills a row of `values` for each cluster from the `first` on. It
gives False if some cluster's values have another length."""

_REAL = (types.Integer, types.Float, types.Boolean)
_TUPLES: Any = types.BaseTuple
_LINES_SHOWN = 14
_njit: Any = numba.njit


@_njit(inline="always")
def _cluster_at(listed: ClusterList, k: int) -> Cluster:
    """Cluster k of the list. Its arrays are views, not copies."""
    sites = slice(listed.starts[k, 0], listed.starts[k + 1, 0])
    chords = slice(listed.starts[k, 1], listed.starts[k + 1, 1])
    arrays = listed.positions[sites], listed.parents[sites], listed.chords[chords], listed.ends[k]
    labels = listed.size, listed.labels[k, 0], listed.labels[k, 1]
    listed.store[0] = 0  # Marks the weights as not yet computed for this cluster.
    return as_cluster(arrays + labels + (listed.origin, listed.store))


def compile_function(function: Any, reach: Reach) -> tuple[Callable[..., Any], Loop | None]:
    """The function to call from Python, and its compiled loop, if it can have one."""
    _recompile_without_threads(reach)
    if not is_jitted(function) or function.targetoptions.get("forceobj"):
        return function, None
    # Compile it anew with its indices checked. Otherwise numba lets a write past the end of a
    # histogram corrupt memory unnoticed.
    options = {key: x for key, x in function.targetoptions.items() if key != "inline"}
    options["boundscheck"] = options.get("boundscheck") is not False
    checked = numba.jit(function.py_func, locals=function.locals, **options)
    # Only the types of this list matter, and they are the same for every lattice and size.
    any_origin = Origin(make_lattice(Medium(2), 3), make_streams(0, Medium(2), 3))
    listed = read_only(make_cluster_list(any_origin, 0, 0))
    _compile(checked, next(copies(listed, range(1))))
    return checked, _loop_of(checked, listed)


def _recompile_without_threads(reach: Reach) -> None:
    """For `parallel=True` functions that were compiled before we were called.

    numba's threading layer "workqueue" swallows their exceptions, even with a single thread.
    Compiled anew inside the `Surroundings`, they become plain loops.
    """
    jitted = [each for each in reach.objects.values() if is_jitted(each) and each.signatures]
    if threading_layer() == "workqueue" and any(f.targetoptions.get("parallel") for f in jitted):
        for function in sorted(jitted, key=lambda each: len(Reach(each).objects)):  # Callees first.
            function.recompile()


def _compile(function: Any, cluster: Any) -> None:
    try:
        function.compile((numba.typeof(cluster), *_defaults(function.py_func)))
    except Exception as error:  # Not all of numba's are NumbaErrors.
        lines = re.sub(r"\x1b\[\d*m", "", str(error)).strip().splitlines()
        told = "\n".join([line for line in lines if line.strip()][:_LINES_SHOWN])
        hint = "\nA cluster is read-only: work on a copy." * (
            "readonly" in told and "setitem" in told
        )
        raise InputError(f"numba cannot compile its function:\n{told}{hint}") from None


def _loop_of(function: Any, empty: ClusterList) -> Loop | None:
    @_njit(nogil=True)
    def loop(listed: ClusterList, first: int, values: Array) -> bool:
        for row in range(len(values)):
            if not _store(function(_cluster_at(listed, first + row)), values[row]):
                return False
        return True

    try:
        loop(empty, 0, np.empty((0, 1)))
    except NumbaError:  # `_store` cannot take its type of value. Python will convert or refuse it.
        return None
    return loop


def _defaults(function: Any) -> list[Any]:
    """numba's types for the arguments after the cluster, which are left at their defaults."""
    omitted = function.__code__.co_argcount - 1
    return [types.Omitted(value) for value in (function.__defaults__ or ())[-omitted:] if omitted]


def _store(found: Any, row: Array) -> bool:
    """Copy a function's value into `row`. False if their lengths differ."""
    raise TypeError("only compiled code calls this")


@overload(_store, strict=False)
def _store_by_type(found: Any, row: Any) -> Any:
    """numba calls this with the arguments' types, and compiles the function that it returns."""

    def number(found: Any, row: Array) -> bool:
        row[0] = found
        return len(row) == 1

    def items(found: Any, row: Array) -> bool:
        for k in range(min(len(found), len(row))):
            row[k] = found[k]
        return len(found) == len(row)

    def fields(found: Any, row: Array) -> bool:
        floats = as_floats(found)
        for k in range(min(len(found), len(row))):
            row[k] = floats[k]
        return len(found) == len(row)

    if isinstance(found, _REAL):
        return number
    if isinstance(found, _TUPLES):
        return fields if all(isinstance(each, _REAL) for each in found) else None
    is_flat = isinstance(found, types.List | types.ListType) or getattr(found, "ndim", 0) == 1
    return items if is_flat and isinstance(found.dtype, _REAL) else None
