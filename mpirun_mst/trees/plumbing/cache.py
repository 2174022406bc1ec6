"""Where compiled kernels are kept.

numba's own cache watches only the file that defines a function, so it goes stale when a callee in
another file changes. Ours is a folder named by all the kernel sources, the compiler and the CPU.
"""

import contextlib
import functools
import hashlib
import logging
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding
import numba

_config: Any = numba.config  # numba's stubs leave out some settings.
_FROZEN_IN = ("sums/histograms.py", "declarations/models.py", "declarations/observables.py")
"""The files outside `trees/` whose constants are compiled into the kernels."""


def attach_cache(dispatcher: Any) -> None:
    """Keep this kernel on disk. If no folder can be written or numba's cache fails, do without."""
    if (folder := cache_folder()) is None:
        return
    users_choice, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        if not hasattr(dispatcher, "_cache"):
            raise AttributeError("a kernel has no _cache")
        dispatcher._cache = _forgiving_cache()(dispatcher.py_func)
    except Exception as error:  # These are numba's private parts: any release may change them.
        _warn_of_no_cache(error)
    finally:
        _config.CACHE_DIR = users_choice


@functools.cache
def _forgiving_cache() -> type:
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        """A damaged or full cache costs a compilation, never the run."""

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                return super().load_overload(sig, _only_for_loading(target_context))
            except Exception:  # Unpickling damaged bytes can raise anything.
                try:
                    self.flush()
                    super().load_overload(sig, target_context)
                except Exception as error:  # It fails even when empty, so damage is not the cause.
                    _warn_of_no_cache(error)
                return None

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            try:
                super().save_overload(*arguments, **keywords)
            except Exception as error:
                _warn_of_no_cache(error)

    return ForgivingCache


def _only_for_loading(context: Any) -> Any:
    """Before it loads a kernel, numba would import all that it can compile, and SciPy with it."""
    from numba.core.runtime import rtsys

    return context.subtarget(refresh=lambda: rtsys.initialize(context))


_warned: list[Exception] = []


def _warn_of_no_cache(error: Exception) -> None:
    if not _warned:
        _warned.append(error)
        logging.getLogger(__name__).warning(
            "warning: running without a kernel cache, so every rank compiles at every start. "
            "The results are the same. With numba %s, the cache failed with %r",
            numba.__version__,
            error,
        )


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
            yield Path(os.path.expanduser(os.environ[variable]), below)  # noqa: PTH111 (never raises)
    if not hasattr(os, "getuid"):  # Windows, where each user has a temporary folder.
        yield Path(tempfile.gettempdir(), "mpirun-mst")
        return
    with contextlib.suppress(OSError):
        private = Path(tempfile.gettempdir(), f"mpirun-mst-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code that we run, so nobody else may be able to write there.
        found = private.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o022:
            yield private


def _fingerprint() -> str:
    trees = Path(__file__).parents[1]
    cpu = _config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    compiler = (numba.__version__, llvmlite.__version__, _config.BOUNDSCHECK)
    digest = hashlib.sha256(repr((compiler, cpu, cpu_features())).encode())
    for source in [*sorted(trees.rglob("*.py")), *map(trees.parent.joinpath, _FROZEN_IN)]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:20]
