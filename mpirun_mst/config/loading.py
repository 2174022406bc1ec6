"""From a file and `--set` overrides to a checked config, or to a message with key and line."""

import difflib
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from mpirun_mst.config.document import (
    DERIVED,
    NAMED,
    OBSERVABLES,
    Document,
    Keys,
    dotted_keys,
    from_python,
    parse_yaml,
)
from mpirun_mst.config.schema import AnalysisConfig, Config, EntryError, Sizes
from mpirun_mst.config.values import Reference
from mpirun_mst.errors import InputError
from mpirun_mst.user_io.paths import PathLike, user_path
from mpirun_mst.user_io.text import quoted, read_text

Overrides = Mapping[str, Any] | Sequence[str]
"""A dict, or strings of the form `dotted.key=YAML value`."""

MOST_MEBIBYTES = 1
_MOST_FAULTS_SHOWN = 10

_ANALYSIS_KEYS = {name: f"analysis.{name}" for name in AnalysisConfig.model_fields}
_ALL_KEYS = _ANALYSIS_KEYS | {name: name for name in Config.model_fields}
_PAPER_SYMBOLS = {
    "d": "dimension",
    "l": "sizes",
    "n": "samples",
    "n_b": "batches",
    "s_l": "pairs_s_min",
    "omega_l": "omega_min",
    "omega_u": "omega_max",
    "lambda": "correction_exponent",
}
"""The key to suggest to someone who has typed the paper's symbol for it."""


def load_config(
    path: PathLike | Mapping[str, Any], overrides: Overrides = (), of_folder: Path | None = None
) -> Config:
    """Read a config file, or a dict in its place, then apply the overrides in order.

    With `of_folder`, the dict holds the settings saved in that run's folder. The user then has no
    file in which to add a size, so `--set samples.64=1e4` adds the size 64 too.
    """
    if isinstance(path, Mapping):
        name = f"the settings of {of_folder}" if of_folder else "the config"
        stem, document = None, from_python(path, name)
    else:
        path = user_path(path)
        name, stem, document = str(path), path.stem, _read(path)
    for keys, new in _changes(overrides):
        _apply(document, keys, new)
        if of_folder and keys[0] == "samples" and len(keys) == 2:
            counted = document.value["samples"]
            document.value["sizes"] = [size for size in counted if _sizes({"sizes": size})]
    has_output = document.value.get("output") is not None
    if not has_output:
        document.value["output"] = Path("runs", stem or "")
    try:
        config = Config.model_validate(document.value)
    except ValidationError as error:
        raise _explain(error, document, name, _ALL_KEYS) from None
    if isinstance(path, Path):
        config = _with_files_found(config, path, document)
    if has_output or stem:
        return config
    # A dict has no file name, so its folder is named after what it samples.
    kind = "" if config.medium.is_default else f"-{config.medium.label.replace(' ', '-')}"
    output = Path("runs", f"{config.model}-d{config.dimension}{kind}")
    return config.model_copy(update={"output": output})


def _with_files_found(config: Config, path: Path, document: Document) -> Config:
    """Look for each observable's file beside the config, and then in the working directory.

    For a file that an override names, the order is the other way round.
    """
    observables = dict(config.observables)
    for name, named in observables.items():
        if isinstance(named, Reference) and isinstance(named.home, Path):
            places = [path.parent / named.home, named.home]
            if not document.places[(*OBSERVABLES, name)].startswith(f"{path}, "):
                places.reverse()
            observables[name] = named._replace(home=next(filter(os.path.exists, places), places[0]))
    return config.model_copy(update={"observables": observables})


def _read(path: Path) -> Document:
    document = parse_yaml(read_text(path, MOST_MEBIBYTES), lambda line: f"{path}, line {line}")
    if not isinstance(document.value, dict):
        fault = "is empty" if document.value is None else "is not a config"
        raise InputError(
            f"{path} {fault}: it needs a line 'key: value' for each of dimension, sizes and samples"
        )
    return document


def load_analysis(
    settings: Mapping[str, Any], overrides: Overrides = (), unsuited: Collection[str] = ()
) -> AnalysisConfig:
    """Analysis settings with overrides, whose keys may leave out the leading `analysis.`.

    No message suggests the `unsuited` keys.
    """
    document = Document({"analysis": deepcopy(dict(settings))})
    for keys, new in _changes(overrides):
        if keys[0] != "analysis":
            if keys[0] in Config.model_fields and keys[0] not in _ANALYSIS_KEYS:
                raise InputError(
                    f"{new.places[()]}: only analysis settings can be set here, "
                    f"and {keys[0]} is a setting of the run"
                )
            keys = ("analysis", *keys)
        _apply(document, keys, new)
    try:
        return AnalysisConfig.model_validate(document.value["analysis"] or {})
    except ValidationError as error:
        known = {name: key for name, key in _ANALYSIS_KEYS.items() if name not in unsuited}
        raise _explain(error, document, "the run's settings", known, ("analysis",)) from None


def _changes(overrides: Overrides | None) -> Iterator[tuple[Keys, Document]]:
    if isinstance(overrides, Mapping):
        yield from _entries(overrides, ())
        return
    for override in [overrides] if isinstance(overrides, str) else overrides or ():
        if not isinstance(override, str):
            raise InputError(f"overrides must be a dict or strings, not {quoted(override)}")
        yield _parse_override(override)


def _entries(overrides: Mapping[Any, Any], above: Keys) -> Iterator[tuple[Keys, Document]]:
    """A nested dict changes the keys that it names, and leaves their neighbours alone."""
    for name, value in overrides.items():
        keys = dotted_keys(str(name), above)
        if isinstance(value, Mapping):
            yield from _entries(value, keys)
        else:
            yield _in_full(keys), from_python(value, f"the override {quoted('.'.join(keys))}")


def _parse_override(override: str) -> tuple[Keys, Document]:
    place = f"--set {quoted(override)}"
    name, equals, text = override.partition("=")
    keys = _in_full(dotted_keys(name))
    if not equals or not all(keys):
        raise InputError(f"{place}: expected KEY=VALUE, such as analysis.s_min=100")
    new = _formula(text) if keys[:-1] == DERIVED else parse_yaml(text, lambda _: place, keys)
    new.places[()] = place
    return keys, new


def _in_full(keys: Keys) -> Keys:
    """`derived.NAME` needs no `analysis.` before it, in any command."""
    return (*DERIVED, *keys[1:]) if keys[0] == DERIVED[-1] else keys


def _formula(text: str) -> Document:
    """A formula need not be valid YAML, as one that starts with a quoted name is not."""
    with suppress(InputError):
        if isinstance(value := parse_yaml(text, str).value, str | None):
            return Document(value)
    return Document(text)


def _apply(document: Document, keys: Keys, new: Document) -> None:
    """Make one override, and note it as the place to blame for any fault in what it sets."""
    settings, place = document.value, new.places[()]
    if keys[0] == "samples" and len(keys) > 1 and not isinstance(settings.get("samples"), dict):
        # One size gets a count of its own; the others keep the common one.
        common = settings.get("samples")
        settings["samples"] = {} if common is None else dict.fromkeys(_sizes(settings), common)
    old_sizes = _sizes(settings)
    section = settings
    for depth, key in enumerate(keys[:-1], start=1):
        if section.get(key) is None:
            section[key] = {}
            document.places[keys[:depth]] = place
        section = section[key]
        if not isinstance(section, dict):
            raise InputError(f"{place}: {'.'.join(keys[:depth])} has no keys below it")
    section[keys[-1]] = new.value
    document.places = {k: at for k, at in document.places.items() if k[: len(keys)] != keys}
    if keys[:-1] in NAMED and new.value is None:
        del section[keys[-1]]
    document.places.update({(*keys, *below): place for below in new.places})
    # New sizes drop the counts of those left out, and are to blame if one of them has no count.
    if keys == ("sizes",) and isinstance(settings.get("samples"), dict):
        for dropped in set(old_sizes) - set(_sizes(settings)):
            settings["samples"].pop(dropped, None)
        uncounted = set(_sizes(settings)) - set(settings["samples"])
        document.places.update({("samples", size): place for size in uncounted})


def _sizes(settings: dict[str, Any]) -> list[str]:
    """The sizes as keys of `samples`; none if they have a fault, which is reported later."""
    with suppress(ValidationError):
        return [str(size) for size in TypeAdapter(Sizes).validate_python(settings.get("sizes"))]
    return []


def _explain(
    error: ValidationError,
    document: Document,
    source: str,
    known: Mapping[str, str],
    section: Keys = (),
) -> InputError:
    """Pydantic's faults in our own words, each with the line or the flag that caused it."""
    lines = []
    # An unknown key comes first: it is often the cause of a missing one.
    for fault in sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden"):
        keys = (*section, *(str(key) for key in fault["loc"] if key != "[key]"))
        name = ".".join(keys)
        place = document.places.get(keys) or document.places.get(keys[:-1], source)
        if isinstance(cause := fault.get("ctx", {}).get("error"), EntryError):
            place = document.places.get((*keys, cause.key), place)
        match fault["type"]:
            case "extra_forbidden":
                message = f"unknown key {quoted(name)}; {_suggestion(keys, known)}"
            case "missing":
                message = f"the key {name!r} is required"
            case _ if fault["input"] is None:
                message = f"{name}: has no value"
            case "value_error":
                message = f"{name}: {fault['ctx']['error']}"
            case "literal_error":
                message = (
                    f"{name}: must be {fault['ctx']['expected']}, not {quoted(fault['input'])}"
                )
            case "model_type":
                message = f"{name}: must hold keys such as s_min, not {quoted(fault['input'])}"
            case _:
                message = f"{name}: {fault['msg']}"
        lines.append(f"{place}: {message}")
    return InputError("\n".join(lines[:_MOST_FAULTS_SHOWN]))


def _suggestion(keys: Keys, known: Mapping[str, str]) -> str:
    """`known` has the dotted key of each name that may be set here."""
    word = keys[-1].rpartition(".")[2][:100]
    close = difflib.get_close_matches(word, known, n=1, cutoff=0.6)
    close += [key for key in known if len(word) > 2 and key.startswith(word)]
    names = [name for name in (_PAPER_SYMBOLS.get(word, ""), *close) if name in known]
    if not names:
        here = AnalysisConfig.model_fields if len(keys) > 1 else Config.model_fields
        return f"the keys are {', '.join(name for name in here if name in known)}"
    meant = _ANALYSIS_KEYS.get(names[0], names[0]) if len(keys) > 1 else known[names[0]]
    section, _, key = meant.rpartition(".")
    if section and len(keys) == 1:
        return f"did you mean {key!r}, indented under '{section}:' (--set {meant}=...)?"
    if not section and len(keys) > 1:
        return f"did you mean {key!r}, at the top level?"
    return f"did you mean {key!r}?"
