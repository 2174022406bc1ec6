"""The total error that a config's answer should have, and what limits it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpirun_mst.analysis.series import FEWEST_SAMPLES, sizes_fault
from mpirun_mst.answer.findings import known_lengths
from mpirun_mst.answer.published import known_in
from mpirun_mst.config import Config
from mpirun_mst.declarations.models import MODELS, WHOLE_MODEL
from mpirun_mst.declarations.observables import BACKBONE, DETOURS
from mpirun_mst.planning.survey import Survey, survey
from mpirun_mst.results.estimates import Aided, Slope

_SCARCE_SHARE, _SCARCE_COUNT = 1 / 10, 100_000
"""If fewer samples than both this share and this count have detours, the curves r(s) may give the
better answer. We cannot forecast the error of that."""


class Counts(NamedTuple):
    """One size's samples, and how many of them have detours and a backbone."""

    samples: int
    detours: int
    backbones: int


@dataclass(frozen=True)
class Outlook:
    """The forecast. Its fields are keys of `plan --json`."""

    total_error: float | None = None
    delta_error: float | None = None
    """The part from the run's own samples: their noise, and corrections to scaling."""
    d_min_error: float | None = None
    """The part from the published values."""
    limited_by: str | None = None
    """`budget` or `d_min`, whichever part is the larger."""
    method: str | None = None
    no_forecast: str | None = None
    """Why the others are None, if they are."""

    @classmethod
    def of(cls, method: str, d_s: Aided) -> "Outlook":
        limit = "d_min" if d_s.published_error > d_s.own.total else "budget"
        return cls(d_s.total, d_s.own.total, d_s.published_error, limit, method)

    def lines(self) -> list[str]:
        if self.method is None:
            return [f"total error:     no forecast, since {self.no_forecast}"]
        line = f"total error:     about {self.total_error:.2g}"
        if self.d_min_error:
            line += (
                f" ({self.delta_error:.2g} from this run, "
                f"{self.d_min_error:.2g} from published exponents)"
            )
        if self.limited_by != "d_min":
            return [line]
        return [line, "The published exponents are the limit: more samples lower this only slowly."]


def counts_after(config: Config, new: int, saved: Counts | None = None) -> Counts:
    """One size's counts, once this config has added `new` samples to the saved ones."""
    samples, detours, backbones = saved or (0, 0, 0)
    with_detours, with_backbone = (new * (group in config.groups) for group in (DETOURS, BACKBONE))
    return Counts(samples + new, detours + with_detours, backbones + with_backbone)


def outlook(
    config: Config, trial: Survey | None = None, counts: Mapping[int, Counts] | None = None
) -> Outlook:
    """The forecast for a config. Without a `trial`, it makes a survey if it needs one.

    `counts` are what each size will have when the run is done. By default nothing is saved yet.
    """
    counts = counts or {size: counts_after(config, new) for size, new in config.targets.items()}
    counts = {size: counts[size] for size in counts if size in (config.analysis.sizes or counts)}
    if config.model == WHOLE_MODEL:
        return _of_whole_lattice(config, trial, counts)
    usable = {size: each for size, each in counts.items() if each.detours >= FEWEST_SAMPLES}
    if reason := _why_not(config, usable):
        return Outlook(no_forecast=f"the answer will come from the curves r(s): {reason}")
    samples, detours, backbones = map(sum, zip(*counts.values(), strict=True))
    if detours < min(_SCARCE_SHARE * samples, _SCARCE_COUNT):
        reason = "too few of the samples will have detours"
        return Outlook(no_forecast=f"the answer may come from the curves r(s): {reason}")
    trial = trial or survey(config.medium)
    known, found = known_in(config.dimension, config.analysis.published), []
    whole = {s: e.backbones for s, e in usable.items() if e.backbones >= FEWEST_SAMPLES}
    if (lengths := trial.lengths) and not sizes_fault(np.array(list(whole))):
        given = known_lengths(known, MODELS[config.model], config.dimension)
        errors = {name: each.error for name, each in given.items()}
        found.append(Outlook.of("lengths", lengths.forecast(whole, errors)))
    if not found or backbones < detours:
        # A sample with a backbone averages the loop's detour over many trees. One without has only
        # its own tree, which is noisier.
        series = trial.series["own tree" if 2 * backbones < detours else "detour"]
        delta = Slope(0.0, 0.0, series.total_with({s: e.detours for s, e in usable.items()}))
        found.append(Outlook.of("detour", Aided.of(delta, {"d_min": known["d_min"].cited.error})))
    return min(found, key=lambda each: each.total_error or math.inf)


def _of_whole_lattice(
    config: Config, trial: Survey | None, counts: Mapping[int, Counts]
) -> Outlook:
    usable = {size: each.samples for size, each in counts.items() if each.samples >= FEWEST_SAMPLES}
    if fault := sizes_fault(np.array(list(usable))):
        reason = f"of sizes with {FEWEST_SAMPLES} samples or more, {fault}"
        return Outlook(no_forecast=f"the answer will come from the curves r(s): {reason}")
    trial = trial or survey(config.medium, config.origins, 0, config.model)
    total = trial.series["series"].total_with(usable)
    return Outlook(total, total, 0.0, "budget", "series")


def _why_not(config: Config, usable: Mapping[int, Counts]) -> str | None:
    """Why the detours will not give the answer, if they will not."""
    model = MODELS[config.model]
    if not model.has_clusters:
        return f"model {config.model} has no detours"
    if model.has_logarithms(config.dimension):
        return f"in d = {config.dimension} the corrections are logarithms"
    if not usable and not config.detours:
        return "`detours` is off"
    fault = sizes_fault(np.array(list(usable)))
    return fault and f"of sizes with {FEWEST_SAMPLES} detours or more, {fault}"
