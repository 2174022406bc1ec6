"""The config's keys, with their types, ranges and defaults."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)

from mpirun_mst.config.values import parse_count, parse_duration, parse_number, parse_switch
from mpirun_mst.models import MAIN_MODEL, MODELS
from mpirun_mst.paths import user_path
from mpirun_mst.text import quoted

MOST_SIZES = 64


def _count(value: object, least: int, most: int) -> int:
    count = parse_count(value)
    if not least <= count <= most:
        raise ValueError(f"must be from {least} to {most}, not {quoted(value)}")
    return count


def _between(least: int, most: int) -> BeforeValidator:
    return BeforeValidator(lambda value: _count(value, least, most))


def _positive(value: object) -> float:
    number = parse_number(value)
    if number <= 0:
        raise ValueError(f"must be positive, not {quoted(value)}")
    return number


def _exponent(value: object) -> float:
    number = _positive(value)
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
    return _positive(value)


def _sizes(value: object) -> tuple[int, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    # "8, 16" without brackets and "[8 16]" without commas reach us as one string.
    words = [
        word
        for item in items
        for word in (re.findall(r"[^\s,;]+", item) if isinstance(item, str) else [item])
    ]
    if not 1 <= len(words) <= MOST_SIZES:
        raise ValueError(f"must list from 1 to {MOST_SIZES} sizes, not {len(words)}")
    sizes = sorted(_count(word, 3, 2**31) for word in words)
    for size in sizes:
        if sizes.count(size) > 1:
            raise ValueError(f"size {size} is repeated")
    return tuple(sizes)


def _folder(value: object) -> Path:
    if isinstance(value, Path):
        return user_path(value)
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError(f"must be a folder's name, not {quoted(value)}")
    for name in re.findall(r"\$\{?([A-Za-z_]\w*)", value):
        if not os.environ.get(name):
            raise ValueError(f"the environment variable {name} is not set")
    return user_path(os.path.expandvars(value))


Sizes = Annotated[tuple[int, ...], BeforeValidator(_sizes)]
_Positive = Annotated[float, BeforeValidator(_positive)]
_Duration = Annotated[float, BeforeValidator(parse_duration)]
_Size = Annotated[int, _between(3, 2**31)]
_Samples = Annotated[int, _between(1, 10**15)]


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
    dimension: Annotated[int, _between(2, 6)]
    sizes: Sizes
    samples: dict[_Size, _Samples]
    """By size; one number stands for every size."""
    batches: Annotated[int, _between(2, 100_000)] = 400
    origins: Annotated[int, _between(1, 2**31)] = 1
    detours: Annotated[bool, BeforeValidator(parse_switch)] = True
    """Whether a model that has them measures them."""
    seed: Annotated[int, _between(0, 2**63 - 1)] = 1
    output: Annotated[Path, BeforeValidator(_folder)]
    checkpoint: _Duration = 300.0
    time_limit: _Duration | None = None
    analysis: AnalysisConfig = Field(default_factory=AnalysisConfig)

    @property
    def targets(self) -> dict[int, int]:
        """The samples wanted at each size, smallest size first."""
        return {size: self.samples[size] for size in self.sizes}

    @field_validator("samples", mode="before")
    @classmethod
    def _for_every_size(cls, samples: object, info: ValidationInfo) -> object:
        if isinstance(samples, dict):
            return samples
        if isinstance(samples, list):
            raise ValueError("must be one number, or a mapping such as {8: 1e5, 16: 2e4}")
        return dict.fromkeys(info.data.get("sizes", ()), _count(samples, 1, 10**15))

    @field_validator("samples")
    @classmethod
    def _match_sizes(cls, samples: dict[int, int], info: ValidationInfo) -> dict[int, int]:
        sizes = info.data.get("sizes", samples)  # absent if `sizes` has a fault of its own
        if missing := [size for size in sizes if size not in samples]:
            raise ValueError(f"has no count for size {missing[0]}")
        if extra := [size for size in samples if size not in sizes]:
            raise ValueError(f"has a count for size {extra[0]}, which is not in sizes")
        return samples

    @field_validator("analysis", mode="before")
    @classmethod
    def _empty_section(cls, section: object) -> object:
        return {} if section is None else section
