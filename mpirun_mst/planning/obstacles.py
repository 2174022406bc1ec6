"""What keeps a config's error from falling further, and what would help."""

import math

from mpirun_mst.answer.published import known_in
from mpirun_mst.config import Config
from mpirun_mst.errors import InputError
from mpirun_mst.planning.budget import ROOM, SAMPLING_SHARE, Designer, core_hours_of
from mpirun_mst.planning.outlook import outlook
from mpirun_mst.sampling.capacity import bytes_for, in_units

_WORTH = 0.9
"""A step helps if it lowers the error by this factor."""
_MORE_MEMORY = 8


def what_limits(designer: Designer, config: Config) -> list[str]:
    """Nothing if more core-hours would help, and more memory would not."""
    if not math.isfinite(total := designer.total(config)):
        return []
    if (with_more := designer.total(_scaled(config, 10))) < _WORTH * total:
        return _about_memory(designer, config, total)
    lead = (
        f"More core-hours would hardly help. These give an error of about {total:.3g}, ten times "
        f"as many {with_more:.3g}, and a tenth {designer.total(_scaled(config, 0.1)):.3g}."
    )
    return [lead, *_cures(designer, config)]


def require_reached(designer: Designer, best: Config, error: float) -> None:
    if (total := designer.total(best)) > error:
        lead = f"Even {core_hours_of(best, designer.trial):.1g} core-hours give about {total:.2g}."
        cures = " ".join(_cures(designer, best))
        raise InputError(f"--error: {error:g} is out of reach. {lead} {cures}")


def why_unspent(designer: Designer, config: Config, core_hours: float) -> str | None:
    """If the config costs much less than the budget."""
    if core_hours_of(config, designer.trial) > 0.9 * SAMPLING_SHARE * core_hours:
        return None
    return (
        f"That is less than the {core_hours:g} offered. The sizes that fit in "
        f"{in_units(designer.most_bytes)} a rank have all the samples that they need, or that "
        f"leave their 64-bit sums room for {ROOM} times as many. Spend the rest on another lattice."
    )


def _scaled(config: Config, factor: float) -> Config:
    samples = {size: int(factor * count) for size, count in config.targets.items()}
    return config.model_copy(update={"samples": samples})


def _cures(designer: Designer, config: Config) -> list[str]:
    ahead = outlook(config, designer.trial)
    cause = f"Corrections to scaling and noise leave {ahead.delta_error:.2g} at these sizes."
    if ahead.limited_by == "d_min":
        d_min = known_in(config.dimension, {})["d_min"]
        cause = (
            f"The published exponents alone give {ahead.d_min_error:.2g}, mostly through "
            f"d_min = {d_min.text} of {d_min.source}. A better value would help, and needs no new "
            "run: `analyze --set published.d_min=...` takes it."
        )
    return [cause, *_about_memory(designer, config, ahead.total_error or math.inf)]


def _about_memory(designer: Designer, config: Config, total: float) -> list[str]:
    *_, (longest, _) = designer.ladders()
    if config.sizes[-1] < longest[-2]:
        return []
    roomy = designer._replace(memory=_MORE_MEMORY * designer.most_bytes)
    hours = core_hours_of(config, designer.trial) / SAMPLING_SHARE
    larger = roomy.for_budget(max(hours, designer.least_hours))
    if larger.sizes[-1] <= longest[-1] or (better := designer.total(larger)) > _WORTH * total:
        return []
    gigabytes = math.ceil(bytes_for(larger, ranks_on_node=1) / 1e9)
    return [
        f"With --memory {gigabytes}G, sizes up to {larger.sizes[-1]} would give an error of "
        f"about {better:.2g}."
    ]
