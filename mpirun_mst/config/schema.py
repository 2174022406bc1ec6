"""The config's keys, with their types, ranges and defaults."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)

from mpirun_mst.config.values import (
    Reference,
    parse_count,
    parse_duration,
    parse_measurement,
    parse_positive,
    parse_switch,
)
from mpirun_mst.declarations.medium import LATTICES, Medium, lattice_named
from mpirun_mst.declarations.models import MAIN_MODEL, MODELS, require_medium
from mpirun_mst.declarations.observables import BUILT_IN, Group
from mpirun_mst.measured.expressions import BadExpression, parse_all
from mpirun_mst.user_io.paths import user_path
from mpirun_mst.user_io.text import quoted, without_lookalikes

MOST_SIZES, MOST_BATCHES, MOST_SAMPLES = 64, 100_000, 10**15
MOST_DERIVED = 100
REPLACEABLE = ("d_min", "d_red", "d_backbone")
"""The published values that an answer rests on."""
_LONGEST_NAME = 100
_DIMENSIONS = LATTICES[Medium.lattice].dimensions


class EntryError(ValueError):
    """A fault in one entry of a mapping. Its key lets the message name that entry's line."""

    def __init__(self, key: object, message: str) -> None:
        super().__init__(message)
        self.key = str(key)


def _count(value: object, least: int, most: int) -> int:
    count = parse_count(value)
    if not least <= count <= most:
        raise ValueError(f"must be from {least} to {most}, not {quoted(value)}")
    return count


def _between(least: int, most: int) -> BeforeValidator:
    return BeforeValidator(lambda value: _count(value, least, most))


def _exponent(value: object) -> float:
    number = parse_positive(value)
    if not 0.001 <= number <= 100:
        raise ValueError(f"must be from 0.001 to 100, and is usually near 1, not {quoted(value)}")
    return number


def _word(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _model(value: object) -> object:
    if (name := _word(value)) not in list(MODELS):
        *others, last = map(repr, MODELS)
        raise ValueError(f"must be {', '.join(others)} or {last}, not {quoted(value)}")
    return name


def _cut(value: object) -> float | str:
    if value is None or _word(value) == "auto":
        return "auto"
    if isinstance(value, str) and value.isalpha():
        raise ValueError(f"must be a number or auto, not {quoted(value)}")
    return parse_positive(value)


def _sizes(value: object, size_of: Callable[[object], float]) -> tuple[float, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    # "8, 16" without brackets and "[8 16]" without commas reach us as one string.
    words = [
        word
        for item in items
        for word in (re.findall(r"[^\s,;]+", item) if isinstance(item, str) else [item])
    ]
    if not 1 <= len(words) <= MOST_SIZES:
        raise ValueError(f"must list from 1 to {MOST_SIZES} sizes, not {len(words)}")
    sizes = sorted(map(size_of, words))
    for size in sizes:
        if sizes.count(size) > 1:
            raise ValueError(f"size {size} is repeated")
    return tuple(sizes)


def _side(value: object) -> int:
    return _count(value, 3, 2**31)


def _any_size(value: object) -> float:
    """A table's sizes need not be whole."""
    return int(size) if (size := parse_positive(value)).is_integer() else size


def _published(section: object) -> dict[str, str]:
    if not isinstance(section, dict | None):
        raise ValueError("must map names to values, as in {d_min: 1.3755(3)}")
    found = {}
    for name, value in (section or {}).items():
        if name not in REPLACEABLE:
            known = ", ".join(REPLACEABLE)
            raise EntryError(name, f"unknown key {quoted(name)}; the keys are {known}")
        if value is not None:
            found[name] = _dimension_with_error(name, value)
    return found


def _dimension_with_error(name: str, value: object) -> str:
    try:
        text = parse_measurement(value)
    except ValueError as error:
        raise EntryError(name, f"{name} {error}") from None
    least = 0.5 if name == "d_red" else 1  # The red edges do not connect, so theirs can be less.
    if not least <= float(text.partition("(")[0]) <= 3:
        raise EntryError(name, f"{name} must be from {least} to 3, not {quoted(value)}")
    return text


def _observable_name(value: object) -> str:
    name = str(value)
    if not 0 < len(name) <= _LONGEST_NAME or not without_lookalikes(name).isprintable():
        raise ValueError(
            f"a name must have 1 to {_LONGEST_NAME} printable characters, not {quoted(value)}"
        )
    return name


def _derived(section: object) -> dict[str, str]:
    if not isinstance(section, dict | None):
        raise ValueError("must map names to formulas, with a line like 'ratio: m[1] / m[0]**2'")
    for name, text in (texts := section or {}).items():
        if not isinstance(text, str):
            raise EntryError(name, f"{quoted(name)} must be a formula, not {quoted(text)}")
    if len(texts) > MOST_DERIVED:
        raise ValueError(f"has {len(texts)} formulas, and the limit is {MOST_DERIVED}")
    try:
        parse_all({_observable_name(name): text for name, text in texts.items()})
    except BadExpression as error:
        raise EntryError(error.args[0], str(error)) from None
    return texts


def _function(value: object) -> object:
    if callable(value) or isinstance(value, Reference):
        return value
    home, _, function = map(str.strip, value.rpartition(":") if isinstance(value, str) else "   ")
    if _is_dotted_name(function) and home.lower().endswith(".py"):
        return Reference(_folder(home), function)
    if _is_dotted_name(function) and _is_dotted_name(home):
        return Reference(home, function)
    raise ValueError(f"must be FILE.py:function or module:function, not {quoted(value)}")


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _folder(value: object) -> Path:
    if isinstance(value, Path):
        return user_path(value)
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError(f"must be a folder's name, not {quoted(value)}")
    for name in re.findall(r"\$\{?([A-Za-z_]\w*)", value):
        if not os.environ.get(name):
            raise ValueError(f"the environment variable {name} is not set")
    return user_path(os.path.expandvars(value))


Sizes = Annotated[tuple[int, ...], BeforeValidator(lambda value: _sizes(value, _side))]
_AnySizes = Annotated[tuple[int | float, ...], BeforeValidator(lambda v: _sizes(v, _any_size))]
_Positive = Annotated[float, BeforeValidator(parse_positive)]
_Duration = Annotated[float, BeforeValidator(parse_duration)]
_Size = Annotated[int, BeforeValidator(_side)]
_Samples = Annotated[int, _between(1, MOST_SAMPLES)]
_Name = Annotated[str, BeforeValidator(_observable_name)]
_Function = Annotated[Any, BeforeValidator(_function)]


class AnalysisConfig(BaseModel):
    """The `analysis` section. None of it changes what is sampled."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    s_min: Annotated[float | Literal["auto"], BeforeValidator(_cut)] = "auto"
    """The lower cut of the pairs, and a floor under that of the global fit."""
    pairs_s_min: Annotated[float | Literal["auto"], BeforeValidator(_cut)] | None = None
    """The paper's s_l: if given, the lower cut of the pairs alone."""
    omega_min: _Positive | None = None
    """If given, the lower cut, in place of both of those."""
    omega_max: _Positive | None = None
    bootstrap: Annotated[int, _between(10, 100_000)] = 1000
    average: Annotated[Literal["trees", "paths"], BeforeValidator(_word)] = "trees"
    correction_exponent: Annotated[float, BeforeValidator(_exponent)] = 0.5
    """The fixed lambda of the linear extrapolation."""
    sizes: _AnySizes | None = None
    """If given, only these are analysed."""
    published: Annotated[dict[str, str], BeforeValidator(_published)] = Field(default_factory=dict)
    """Values such as 1.3755(3), in place of those that the program knows."""
    derived: Annotated[dict[str, str], BeforeValidator(_derived)] = Field(default_factory=dict)
    """Formulas of means, by name."""

    @field_validator("omega_max")
    @classmethod
    def _above_omega_min(cls, omega_max: float | None, info: ValidationInfo) -> float | None:
        omega_min = info.data.get("omega_min")
        if omega_min and omega_max and omega_max <= omega_min:
            raise ValueError(f"must be above omega_min = {omega_min:g}, not {omega_max:g}")
        return omega_max


class Config(BaseModel):
    """One run. Durations are in seconds."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    model: Annotated[str, BeforeValidator(_model)] = MAIN_MODEL
    dimension: Annotated[int, _between(_DIMENSIONS[0], _DIMENSIONS[-1])]
    lattice: str = Medium.lattice
    """The name that holds in every dimension: `triangular` and `bcc` become `permutohedral`."""
    disorder: Annotated[Literal["bond", "site"], BeforeValidator(_word)] = "bond"
    sizes: Sizes
    samples: dict[_Size, _Samples]
    """By size; one number stands for every size."""
    batches: Annotated[int, _between(2, MOST_BATCHES)] = 400
    origins: Annotated[int, _between(1, 2**31)] = 1
    detours: Annotated[bool, BeforeValidator(parse_switch)] = True
    """Whether detours are measured. Only the main model has any."""
    backbone: Annotated[bool, BeforeValidator(parse_switch)] = True
    """Whether the four lengths of the wrapping loop are measured wherever detours are."""
    observables: dict[_Name, _Function] = Field(default_factory=dict)
    """Each is a `Reference` or, from Python, the function itself."""
    seed: Annotated[int, _between(0, 2**63 - 1)] = 1
    output: Annotated[Path, BeforeValidator(_folder)]
    checkpoint: _Duration = 300.0
    time_limit: _Duration | None = None
    analysis: AnalysisConfig = Field(default_factory=AnalysisConfig)

    @property
    def medium(self) -> Medium:
        return Medium(self.dimension, self.lattice, self.disorder)

    @property
    def targets(self) -> dict[int, int]:
        """The samples wanted at each size, smallest size first."""
        return {size: self.samples[size] for size in self.sizes}

    @property
    def groups(self) -> list[Group]:
        """The built-in observables to measure."""
        groups = BUILT_IN if MODELS[self.model].has_clusters else ()
        return [group for group in groups if all(getattr(self, key) for key in group.switches)]

    @field_validator("lattice", mode="before")
    @classmethod
    def _by_any_name(cls, lattice: object, info: ValidationInfo) -> str:
        return lattice_named(lattice, info.data.get("dimension"))

    @field_validator("dimension", "lattice", "disorder")
    @classmethod
    def _that_the_model_has(cls, value: Any, info: ValidationInfo) -> Any:
        alone = {"dimension": info.data.get("dimension", 2), str(info.field_name): value}
        require_medium(info.data.get("model", MAIN_MODEL), Medium(**alone))
        return value

    @field_validator("observables", mode="before")
    @classmethod
    def _on_clusters(cls, observables: object, info: ValidationInfo) -> object:
        if not isinstance(observables, dict | None):
            raise ValueError("must map names to functions, as in {mass: mine.py:mass}")
        if observables and not MODELS[model := info.data.get("model", MAIN_MODEL)].has_clusters:
            raise ValueError(f"model {model} has no cluster to measure; model {MAIN_MODEL} has")
        return observables or {}

    @field_validator("samples", mode="before")
    @classmethod
    def _for_every_size(cls, samples: object, info: ValidationInfo) -> object:
        if isinstance(samples, dict):
            return samples
        if isinstance(samples, list):
            raise ValueError("must be one number, or a mapping such as {8: 1e5, 16: 2e4}")
        return dict.fromkeys(info.data.get("sizes", ()), _count(samples, 1, MOST_SAMPLES))

    @field_validator("samples")
    @classmethod
    def _match_sizes(cls, samples: dict[int, int], info: ValidationInfo) -> dict[int, int]:
        sizes = info.data.get("sizes", samples)  # absent if `sizes` has a fault of its own
        if missing := [size for size in sizes if size not in samples]:
            raise EntryError(missing[0], f"has no count for size {missing[0]}")
        if extra := [size for size in samples if size not in sizes]:
            raise EntryError(extra[0], f"has a count for size {extra[0]}, which is not in sizes")
        return samples

    @field_validator("analysis", mode="before")
    @classmethod
    def _empty_section(cls, section: object) -> object:
        return {} if section is None else section
