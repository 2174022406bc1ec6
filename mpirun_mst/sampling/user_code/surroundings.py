"""The settings of the process that a user's code runs in, kept apart from ours.

What that code changes, such as the working directory, holds whenever it runs and at no other time.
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
"""How to get and to set each."""


def is_library_file(name: str) -> bool:
    path = Path(name)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_installed or name.startswith("<frozen") or any(map(path.is_relative_to, _LIBRARIES))


class Surroundings:
    """Those of the code in one folder, whose modules no other folder's code sees."""

    def __init__(self, folder: Path | None = None) -> None:
        now = {key: get() for key, (get, _) in _SETTINGS.items()}
        self._settings = {key: x.copy() if isinstance(x, list) else x for key, x in now.items()}
        # Neither cache notices every edit, and numba's would name modules that only we can import.
        self._settings[sys, "dont_write_bytecode"] = True
        self._settings |= {(each, "enable_caching"): lambda _: None for each in _COMPILERS}
        # The ranks have all cores already, and numba's threads lose exceptions.
        self._settings[parfor, "sequential_parfor_lowering"] = True
        self._has_own_environment = False
        self._folders: list[str] = []
        self._modules: dict[str, Any] = {}
        """What the code sees under these names; None if it has imported no such module yet."""
        if folder:
            self._search_in(str(folder))

    def _search_in(self, folder: str) -> None:
        """After the libraries, so that it hides none, but before where Python was started."""
        started = {str(Path.cwd()), *(str(Path(x).resolve().parent) for x in sys.argv[:1] if x)}
        last = [each for each in sys.path if os.path.realpath(each) in started]
        libraries = [each for each in sys.path if each not in last]
        self._folders = [folder, *map(os.path.realpath, last)]
        first = [folder] * (folder in self._folders[1:])  # As Python itself has it then.
        self._settings[sys, "path"] = path = [*first, *libraries, *self._folders]
        for name, module in sys.modules.copy().items():
            top, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
            is_foreign = file and not (is_library_file(file) or file.startswith(folder + os.sep))
            if is_foreign and top != "__main__" and _folder_of(top, path) == folder:
                self._modules[name] = None

    @contextmanager
    def entered(self, is_hurried: bool = False) -> Iterator[None]:
        """In a hurry, the environment is left alone unless the code has changed it before."""
        wanted = self._settings.copy()
        if is_hurried and not self._has_own_environment:
            del wanted["environment"]
        settings, modules = _swap_settings(wanted), _swap_modules(self._modules)
        known = len(sys.modules)
        try:
            with one_thread():
                yield
        finally:
            new = {*islice(reversed(sys.modules), max(len(sys.modules) - known, 0))}
            for name in new:
                top = name.partition(".")[0]
                if (top in new or top in modules) and _folder_of(top, sys.path) in self._folders:
                    modules.setdefault(name, None)
            left, self._modules = _swap_settings(settings), _swap_modules(modules)
            self._settings |= left
            self._has_own_environment = left.get("environment") != settings.get("environment")


def _folder_of(module: str, path: list[str]) -> str | None:
    """Where an import would find a top-level module. It runs no code."""
    spec = PathFinder.find_spec(module, path)
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    return str(Path(place).parent) if place else None


def _swap_settings(wanted: dict[Any, Any]) -> dict[Any, Any]:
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
    """For `parallel=True` code that was compiled before we were called."""
    return _one_of(numba.get_num_threads()) if threading_layer() else nullcontext()


@contextmanager
def _one_of(threads: int) -> Iterator[None]:
    numba.set_num_threads(1)
    try:
        yield
    finally:
        numba.set_num_threads(threads)
