"""Keeping what a user's code does to the process away from the job.

That code may change the working directory, the environment, `sys.path` or the logging, and import
modules with any name. We swap those settings in whenever it runs, and swap ours back afterwards.
"""

import logging
import os
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from importlib.machinery import PathFinder
from itertools import islice
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.core.dispatcher import Dispatcher
from numba.np.ufunc.ufuncbuilder import UFuncDispatcher
from numba.parfors import parfor

_LIBRARIES = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2])
_COMPILERS = (Dispatcher, UFuncDispatcher, CFunc)
_ATTRIBUTES = [
    *((sys, name) for name in ("path", "stdout", "stderr", "dont_write_bytecode")),
    *((warnings, name) for name in ("filters", "showwarning")),
    *((compiler, "enable_caching") for compiler in _COMPILERS),
    (logging.root, "handlers"),
    (parfor, "sequential_parfor_lowering"),
]


def _set_environment(wanted: dict[str, str]) -> None:
    for name in os.environ.keys() - wanted.keys():
        del os.environ[name]
    os.environ.update(wanted.items() - os.environ.items())


_SETTINGS: dict[Any, tuple[Callable[[], Any], Callable[[Any], Any]]] = {
    "directory": (os.getcwd, os.chdir),
    "environment": (os.environ.copy, _set_environment),
    "float errors": (np.geterr, lambda actions: np.seterr(**actions)),
    "log level": (lambda: logging.root.level, logging.root.setLevel),
    "logs off": (lambda: logging.root.manager.disable, logging.disable),
    **{key: (partial(getattr, *key, None), partial(setattr, *key)) for key in _ATTRIBUTES},
}
"""The settings that are swapped, each with a function to get it and one to set it."""


def is_library_file(name: str) -> bool:
    """Whether it belongs to Python, to an installed package or to us, and so is not the user's."""
    path = Path(name)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_installed or name.startswith("<frozen") or any(map(path.is_relative_to, _LIBRARIES))


class Surroundings:
    """The settings and modules of the code in one folder. Two folders may each have a `utils`."""

    def __init__(self, folder: Path | None = None) -> None:
        now = {key: get() for key, (get, _) in _SETTINGS.items()}
        self._settings = {key: x.copy() if isinstance(x, list) else x for key, x in now.items()}
        # No caches: both Python's and numba's can miss an edit. And numba's would refer to the
        # module names that we make up, which would break the user's own imports of the file.
        self._settings[sys, "dont_write_bytecode"] = True
        self._settings |= {(each, "enable_caching"): lambda _: None for each in _COMPILERS}
        # `prange` becomes a plain loop: the ranks use all cores, and threads lose exceptions.
        self._settings[parfor, "sequential_parfor_lowering"] = True
        self._has_own_environment = False
        self._folders: list[str] = []
        self._modules: dict[str, Any] = {}
        """What the code sees under these names; None if it has imported no such module yet."""
        if folder:
            self._search_in(str(folder))

    def _search_in(self, folder: str) -> None:
        """Let the code import its neighbours in `folder`.

        The folder comes after the libraries on `sys.path`, so that a `random.py` there hides
        nothing, but before the working directory and the folder of the running script.
        """
        started = {str(Path.cwd()), *(str(Path(x).resolve().parent) for x in sys.argv[:1] if x)}
        last = [each for each in sys.path if os.path.realpath(each) in started]
        libraries = [each for each in sys.path if each not in last]
        self._folders = [folder, *map(os.path.realpath, last)]
        # If Python was started in that very folder, it is first, as Python itself would have it.
        first = [folder] if folder in self._folders[1:] else []
        self._settings[sys, "path"] = path = [*first, *libraries, *self._folders]
        # Hide a module already imported from elsewhere, if this folder has one of the same name.
        for name, module in sys.modules.copy().items():
            top, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
            is_foreign = file and not (is_library_file(file) or file.startswith(folder + os.sep))
            if is_foreign and top != "__main__" and _folder_of(top, path) == folder:
                self._modules[name] = None

    @contextmanager
    def entered(self, is_hurried: bool = False) -> Iterator[None]:
        """Run the user's code inside this block.

        Copying the environment is slow. With `is_hurried`, as in the loop over samples, that is
        skipped unless the code has changed the environment before.
        """
        wanted = self._settings.copy()
        if is_hurried and not self._has_own_environment:
            del wanted["environment"]
        settings, modules = _swap_settings(wanted), _swap_modules(self._modules)
        known = len(sys.modules)
        try:
            with one_thread():
                yield
        finally:
            # Modules that the code has just imported from its folders leave with it.
            new = {*islice(reversed(sys.modules), max(len(sys.modules) - known, 0))}
            for name in new:
                top = name.partition(".")[0]
                if (top in new or top in modules) and _folder_of(top, sys.path) in self._folders:
                    modules.setdefault(name, None)
            left, self._modules = _swap_settings(settings), _swap_modules(modules)
            self._settings |= left
            self._has_own_environment = left.get("environment") != settings.get("environment")


def module_location(module: str, path: list[str]) -> str | None:
    """The file, or the package's folder, that an import would find. It runs no code."""
    spec = PathFinder.find_spec(module, path)
    return next(iter(spec.submodule_search_locations or ()), spec.origin) if spec else None


def _folder_of(module: str, path: list[str]) -> str | None:
    location = module_location(module, path)
    return location and str(Path(location).parent)


def _swap_settings(wanted: dict[Any, Any]) -> dict[Any, Any]:
    """Put these in force, and return the ones that they replace."""
    were = {key: _SETTINGS[key][0]() for key in wanted}
    for key, value in wanted.items():
        if value is not were[key] and (key in _ATTRIBUTES or value != were[key]):
            _SETTINGS[key][1](value)
    return were


def _swap_modules(wanted: dict[str, Any]) -> dict[str, Any]:
    were = {name: sys.modules.pop(name, None) for name in wanted}
    sys.modules.update({name: module for name, module in wanted.items() if module})
    return were


def threading_layer() -> str | None:
    """None until numba has started its threads."""
    try:
        return numba.threading_layer()
    except ValueError:
        return None


def one_thread() -> AbstractContextManager[None]:
    """Keeps `parallel=True` code to one thread, if it was compiled before we were called."""
    return _one_of(numba.get_num_threads()) if threading_layer() else nullcontext()


@contextmanager
def _one_of(threads: int) -> Iterator[None]:
    numba.set_num_threads(1)
    try:
        yield
    finally:
        numba.set_num_threads(threads)
