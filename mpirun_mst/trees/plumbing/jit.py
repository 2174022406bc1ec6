"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np

from mpirun_mst.errors import InputError
from mpirun_mst.trees.plumbing.cache import attach_cache
from mpirun_mst.trees.plumbing.cache import cpu_features as cpu_features

Word: TypeAlias = Any
"""A uint64 in a kernel. Do not mix it with a signed integer: numba may make the result a float."""
Array: TypeAlias = Any
int64: Any = np.int64
uint64: Any = np.uint64
"""Casts. In a kernel they give plain integers, where a type checker would see NumPy's scalars."""
Function = TypeVar("Function", bound=Callable[..., Any])

if getattr(numba.config, "DISABLE_JIT", False):
    raise InputError("NUMBA_DISABLE_JIT is set, and the kernels only run compiled: unset it")

_njit: Any = numba.njit  # numba's stubs leave out some options.

# Kernels allocate nothing, so they need no reference counts. No fast-math: sums must repeat.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_LINE_BYTES = 64
_NEWEST_KNOWN = (0, 68)
"""The last numba that `compiler.py` is known to fit. A later one compiles in its own way."""


def _jit(function: Function, is_piece: bool, **options: Any) -> Function:
    if tuple(map(int, numba.__version__.split(".")[:2])) <= _NEWEST_KNOWN:
        from mpirun_mst.trees.plumbing.compiler import KernelCompiler, PieceCompiler

        options["pipeline_class"] = PieceCompiler if is_piece else KernelCompiler
    return _njit(function, no_cpython_wrapper=is_piece, **options, **_OPTIONS)


def inline(function: Function) -> Function:
    """A piece of a kernel, merged into its caller. Python cannot call it."""
    return _jit(function, forceinline=True, is_piece=True)


def stage(function: Function) -> Function:
    """A larger piece of a kernel, which may stay a function of its own. Python cannot call it."""
    # Without forceinline=False it would inherit that option from its caller. The whole kernel would
    # then be one huge function, which runs some 3% slower.
    return _jit(function, forceinline=False, is_piece=True)


def kernel(function: Function) -> Function:
    """A kernel that Python calls, cached on disk if any folder can be written."""
    dispatcher = _jit(function, forceinline=False, nogil=True, is_piece=False)
    attach_cache(dispatcher)
    return dispatcher


def aligned_zeros(shape: tuple[int, ...], kind: Any) -> Array:
    """As `np.zeros`, but it starts on a cache line: a vector that spans two takes two loads."""
    count = int(np.prod(shape))
    spare = np.zeros(count + _LINE_BYTES, kind)
    return spare[-spare.ctypes.data % _LINE_BYTES // spare.itemsize :][:count].reshape(shape)
