"""Calling a function made by numba.njit on many clusters, with no trip through Python."""

import re
from collections import namedtuple
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError
from numba.extending import is_jitted, overload

from mpirun_mst.errors import InputError
from mpirun_mst.sampling.user_code.source import Reach
from mpirun_mst.sampling.user_code.surroundings import threading_layer
from mpirun_mst.trees.measuring.clusters import (
    Cluster,
    ClusterList,
    copies,
    make_cluster_list,
    read_only,
)
from mpirun_mst.trees.measuring.recording import as_floats
from mpirun_mst.trees.plumbing.jit import Array

Loop = Callable[[ClusterList, int, Array], bool]
"""`loop(listed, first, values)` fills a row of `values` for each cluster from the `first` on. It
gives False if some cluster's values have another length."""

_BARE_FIELDS: Any = Cluster._fields[: Cluster._fields.index("weights")]
_named_tuple: Any = namedtuple
_Unweighed = _named_tuple("_Unweighed", _BARE_FIELDS)
"""If a function compiles for this, it uses no weights, and none need be computed."""
_REAL = (types.Integer, types.Float, types.Boolean)
_TUPLES: Any = types.BaseTuple
_LINES_SHOWN = 14
_njit: Any = numba.njit


class Prepared(NamedTuple):
    function: Callable[[Cluster], Any]
    """To call from Python."""
    loop: Loop | None = None
    needs_weights: bool = True


@_njit(inline="always")
def _unweighed_at(listed: ClusterList, k: int) -> Any:
    """Views into the list."""
    sites = slice(listed.starts[k, 0], listed.starts[k + 1, 0])
    chords = slice(listed.starts[k, 1], listed.starts[k + 1, 1])
    return _Unweighed(
        listed.positions[sites],
        listed.parents[sites],
        listed.chords[chords],
        listed.ends[k],
        listed.size,
        listed.labels[k, 0],
        listed.labels[k, 1],
    )


@_njit(inline="always")
def _weighed_at(listed: ClusterList, k: int) -> Cluster:
    positions, parents, chords, ends, size, index, seed = _unweighed_at(listed, k)
    weights = listed.weights[listed.starts[k, 0] : listed.starts[k + 1, 0]]
    chord_weights = listed.chord_weights[listed.starts[k, 1] : listed.starts[k + 1, 1]]
    wrap = listed.wrap_weights[k]
    return Cluster(
        positions, parents, chords, ends, size, index, seed, weights, chord_weights, wrap
    )


def prepare(function: Any, reach: Reach) -> Prepared:
    _leave_the_work_queue(reach)
    if not is_jitted(function) or function.targetoptions.get("forceobj"):
        return Prepared(function)
    # Anew, with bounds checked: a write past a histogram's end must not go unnoticed.
    options = {key: x for key, x in function.targetoptions.items() if key != "inline"}
    options["boundscheck"] = options.get("boundscheck") is not False
    checked = numba.jit(function.py_func, locals=function.locals, **options)
    listed = read_only(make_cluster_list(2, 3, 0, 0))
    whole = next(copies(listed, range(1)))
    with suppress(InputError):
        _compile(checked, _without_weights(whole))
        loop = _loop_of(checked, _unweighed_at, listed)
        return Prepared(lambda cluster: checked(_without_weights(cluster)), loop, False)
    _compile(checked, whole)
    return Prepared(checked, _loop_of(checked, _weighed_at, listed))


def _without_weights(cluster: Cluster) -> Any:
    return _Unweighed(*cluster[: len(_BARE_FIELDS)])


def _leave_the_work_queue(reach: Reach) -> None:
    """That layer of numba's loses exceptions even with one thread, so compile such code anew."""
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


def _loop_of(function: Any, cluster_at: Any, empty: ClusterList) -> Loop | None:
    @_njit(nogil=True)
    def loop(listed: ClusterList, first: int, values: Array) -> bool:
        for row in range(len(values)):
            if not _store(function(cluster_at(listed, first + row)), values[row]):
                return False
        return True

    try:
        loop(empty, 0, np.empty((0, 1)))
    except NumbaError:  # It gives something odd, which is for Python to take or to refuse.
        return None
    return loop


def _defaults(function: Any) -> list[Any]:
    omitted = function.__code__.co_argcount - 1
    return [types.Omitted(value) for value in (function.__defaults__ or ())[-omitted:] if omitted]


def _store(found: Any, row: Array) -> bool:
    raise TypeError("only compiled code calls this")


@overload(_store, strict=False)
def _store_by_type(found: Any, row: Any) -> Any:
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
