"""From the config's `observables` to functions."""

import functools
import hashlib
import inspect
import linecache
import sys
import traceback
from collections.abc import Mapping
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from mpirun_mst.config import Reference
from mpirun_mst.errors import InputError
from mpirun_mst.sampling.user_code.surroundings import Surroundings, is_library_file
from mpirun_mst.user_io.text import quoted, read_text

USER_ERRORS = (Exception, SystemExit)
"""A `sys.exit()` in a user's code must not pass for a finished run."""
_MOST_MEBIBYTES = 16


def load_functions(observables: Mapping[str, Any]) -> dict[str, tuple[Any, Surroundings]]:
    """Each function by name, with the surroundings that it runs in. A file is imported once."""
    functions = {}
    surroundings_in, module_of = functools.cache(Surroundings), functools.cache(_load_module)
    for name, named in observables.items():
        try:
            if isinstance(named, Reference):
                home = named.home
                around = surroundings_in(
                    home.resolve().parent if isinstance(home, Path) else Path.cwd()
                )
                functions[name] = _find(module_of(home, around), named), around
            else:
                functions[name] = named, surroundings_in(None)
            _require_one_argument(functions[name][0])
        except InputError as error:
            raise InputError(f"the observable {quoted(name)}: {error}") from error.__cause__
    return functions


def _load_module(home: Path | str, surroundings: Surroundings) -> ModuleType:
    load = functools.partial(import_module, str(home))
    if isinstance(home, Path):
        load = functools.partial(_run_file, home.resolve(), read_text(home, _MOST_MEBIBYTES))
    invalidate_caches()
    try:
        with surroundings.entered():
            return load()
    except USER_ERRORS as error:
        raise InputError(f"{home} cannot be imported: {described(error)}") from error


def _run_file(path: Path, source: str) -> ModuleType:
    """Import it from its text. Python's cached bytecode can miss an edit made within a second."""
    name, file = f"observables_{hashlib.sha256(bytes(path)).hexdigest()[:12]}", str(path)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = file
    # `source.py` and tracebacks read linecache, and must see this text even if the file is edited.
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    return module


def _find(module: ModuleType, named: Reference) -> Any:
    try:
        return functools.reduce(getattr, named.function.split("."), module)
    except AttributeError:
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        hint = f". It defines {', '.join(own[:20])}" if own else ""
        raise InputError(f"{named.home} has no function {named.function}{hint}") from None


def _require_one_argument(function: Any) -> None:
    if not callable(function):
        raise InputError(f"{quoted(function)} is not a function")
    try:
        signature = inspect.signature(function, follow_wrapped=hasattr(function, "py_func"))
    except (TypeError, ValueError):  # Some compiled functions have none.
        return
    try:
        signature.bind("cluster")
    except TypeError:
        raise InputError(f"its function must take one cluster, and takes {signature}") from None


def described(error: BaseException) -> str:
    """An exception from a user's code, with the last of their lines that it passed."""
    if isinstance(error, SystemError) and error.__cause__:  # As numba reports one in a `prange`.
        error = error.__cause__
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not is_library_file(frame.filename)]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + where
