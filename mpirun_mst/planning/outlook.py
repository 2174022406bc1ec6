"""The total error that a config's answer should have, and what limits it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mpirun_mst.analysis.detours import FEWEST_SAMPLES
from mpirun_mst.analysis.precision import delta_total
from mpirun_mst.analysis.series import sizes_fault
from mpirun_mst.config import Config
from mpirun_mst.models import MODELS
from mpirun_mst.planning.survey import Survey, survey
from mpirun_mst.report import published


@dataclass(frozen=True)
class Outlook:
    total_error: float | None = None
    delta_error: float | None = None
    d_min_error: float | None = None
    limited_by: str | None = None
    """`budget` or `d_min`."""
    no_forecast: str | None = None
    """Why the others are None, if they are."""

    def lines(self) -> list[str]:
        if self.total_error is None:
            return [f"total error:     no forecast, since {self.no_forecast}"]
        parts = f"{self.delta_error:.2g} from delta, {self.d_min_error:.2g} from d_min"
        lines = [f"total error:     about {self.total_error:.2g} ({parts})"]
        if self.limited_by == "d_min":
            lines.append(
                "The error of the published d_min is the limit, not the budget: more samples "
                "would improve delta, but hardly d_s."
            )
        return lines


def outlook(config: Config, detours: Mapping[int, int], trial: Survey | None = None) -> Outlook:
    """`detours` counts, by size, the samples that will have them when the run is done."""
    usable = {size: count for size, count in detours.items() if count >= FEWEST_SAMPLES}
    d_min = published.estimate("d_min", config.dimension)
    if (reason := _why_not(config, usable)) or not d_min:
        return Outlook(no_forecast=f"the answer will come from the curves r(s): {reason}")
    delta = delta_total((trial or survey(config.dimension)).fit, usable)
    limit = "d_min" if d_min["error"] > delta else "budget"
    return Outlook(math.hypot(delta, d_min["error"]), delta, d_min["error"], limit)


def _why_not(config: Config, usable: Mapping[int, int]) -> str | None:
    model = MODELS[config.model]
    if not model.has_detours:
        return f"model {config.model} has no detours"
    if model.has_logarithms(config.dimension):
        return f"in d = {config.dimension} the corrections are logarithms"
    if not usable and not config.detours:
        return "`detours` is off"
    fault = sizes_fault(np.array(list(usable)))
    return fault and f"of sizes with {FEWEST_SAMPLES} detours or more, {fault}"
