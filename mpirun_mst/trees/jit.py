"""How kernels are compiled, and where the machine code is kept.

numba's own cache watches only the file that defines a function, so it goes stale when a callee in
another file changes. Ours is a folder named by all the kernel sources, the compiler and the CPU.
"""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import llvmlite
import llvmlite.binding
import numba
import numpy as np
from numba.core.caching import FunctionCache

Word: TypeAlias = Any
"""A uint64 in a kernel. Keep words apart from signed integers: numba makes a float of the two."""
Array: TypeAlias = Any
int64: Any = np.int64
uint64: Any = np.uint64
"""Casts. In a kernel they give plain integers, where a type checker would see NumPy's scalars."""
Function = TypeVar("Function", bound=Callable[..., Any])

# numba's stubs leave out some options and settings.
_njit: Any = numba.njit
_config: Any = numba.config

# Kernels allocate nothing, so they need no reference counts. No fast-math: sums must repeat.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inline(function: Function) -> Function:
    """A piece of a kernel, merged into its caller. Python cannot call it."""
    return _njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def stage(function: Function) -> Function:
    """A larger piece of a kernel. Python cannot call it."""
    return _njit(function, no_cpython_wrapper=True, **_OPTIONS)


def kernel(function: Function) -> Function:
    """A kernel that Python calls, cached on disk if any folder can be written."""
    dispatcher = _njit(function, nogil=True, **_OPTIONS)
    folder = cache_folder()
    if folder is not None:
        users_choice, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
        try:
            with contextlib.suppress(RuntimeError, OSError):  # No source file, or no room.
                dispatcher._cache = _ForgivingCache(function)
        finally:
            _config.CACHE_DIR = users_choice
    return dispatcher


class _ForgivingCache(FunctionCache):
    """A damaged or full cache costs a compilation, never the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


@functools.cache
def cpu_features() -> str:
    """The instruction sets that numba compiles for, as LLVM spells them."""
    if _config.CPU_FEATURES is not None:
        return _config.CPU_FEATURES
    return numba.core.codegen.get_host_cpu_features()


@functools.cache
def cache_folder() -> Path | None:
    """The first writable place for this version's machine code, or None."""
    for parent in _cache_parents():
        folder = parent / _fingerprint()
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_parents() -> Iterator[Path]:
    for variable, below in [
        ("MPIRUN_MST_CACHE", ""),
        ("NUMBA_CACHE_DIR", "mpirun-mst"),
        ("XDG_CACHE_HOME", "mpirun-mst"),
        ("HOME", ".cache/mpirun-mst"),
    ]:
        if os.environ.get(variable):
            yield Path(os.environ[variable], below)
    with contextlib.suppress(OSError):
        private = Path(tempfile.gettempdir(), f"mpirun-mst-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code that we run, so nobody else may be able to write there.
        found = private.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o022:
            yield private


def _fingerprint() -> str:
    here = Path(__file__).parent
    cpu = _config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    compiler = (numba.__version__, llvmlite.__version__, _config.BOUNDSCHECK)
    digest = hashlib.sha256(repr((compiler, cpu, cpu_features())).encode())
    for source in [*sorted(here.glob("*.py")), here.parent / "histograms.py"]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:20]
