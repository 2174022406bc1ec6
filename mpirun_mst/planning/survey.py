"""A few seconds of sampling: what a sample costs here, and how the answer's means behave."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from mpirun_mst.analysis.detours import BOTH_DETOURS
from mpirun_mst.analysis.driver import Quantity, fit_quantity
from mpirun_mst.analysis.lengths import LengthSeries, gather
from mpirun_mst.analysis.log_path import LOG_PATH
from mpirun_mst.analysis.mean_series import MeanSeries
from mpirun_mst.answer.findings import known_lengths
from mpirun_mst.answer.published import known_in
from mpirun_mst.config import load_config
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_MODEL, MODELS
from mpirun_mst.errors import Failure
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.planning.ladder import FEWEST_SAMPLES, ladder, least_top
from mpirun_mst.sampling.schedule import Task
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.trees.limits import mean_sites

_SITES_A_SIZE = 4e6
"""How much is sampled at each size. We fix the work and not the time, so that every machine makes
the same forecast of an error."""
_LARGEST_TREE, _LEAST_TOP, _FEWEST_SAMPLES = 3e4, 12, 200
"""The means are measured on trees of up to so many sites, but at least up to this L, and with at
least so many samples."""
_LARGEST_TIMED, _FEWEST_TIMED = 2e6, 8
"""Larger trees, up to so many sites, are only timed, with at least so many samples. A site costs
more once a tree outgrows the processor's caches."""
_SEED = 2**62
"""Far from any seed that a user would type."""


@dataclass(frozen=True)
class Survey:
    medium: Medium
    series: dict[str, MeanSeries]
    """What the other methods fit. `own tree` has the detours of a run without backbones."""
    lengths: LengthSeries | None
    """None where their fit does not give the answer."""
    seconds_a_site: dict[int, float]
    """By size: the CPU time of a sample, over the mean number of sites in its tree."""
    model: str = MAIN_MODEL

    def seconds_each(self, size: int) -> float:
        """The CPU time of one sample. If not timed, a site costs as at the two largest sizes."""
        beyond = float(np.mean(list(self.seconds_a_site.values())[-2:]))
        return self.seconds_a_site.get(size, beyond) * mean_sites(self.model, self.medium, size)


def survey(
    medium: Medium, origins: int = 1, core_hours: float = 0, model: str = MAIN_MODEL
) -> Survey:
    """Sample the small sizes, and time those larger ones that a run of `core_hours` could reach."""
    settings = {**asdict(medium), "model": model, "origins": origins, "seed": _SEED}
    sites = {size: mean_sites(model, medium, size) for size in ladder(medium.dimension, model)}
    top = min(_LEAST_TOP, least_top(model))
    small = [size for size, mean in sites.items() if mean <= _LARGEST_TREE or size <= top]
    data, rates = [], {}
    for size in small:
        count = max(int(_SITES_A_SIZE / sites[size]), _FEWEST_SAMPLES)
        rates[size], found = _sample(settings, size, count)
        data.append(found)
    for size in list(sites)[len(small) :]:
        least_hours = FEWEST_SAMPLES * sites[size] * rates[small[-1]] / 3600
        if sites[size] <= _LARGEST_TIMED and least_hours < core_hours:
            count = max(int(_SITES_A_SIZE / sites[size]), _FEWEST_TIMED)
            rates[size] = _sample(settings, size, count)[0]
    known = known_lengths(known_in(medium.dimension, {}), MODELS[model], medium.dimension)
    lengths = gather(data, known) if known else None
    return Survey(medium, _series(data, medium), lengths, rates, model)


def _sample(settings: dict[str, Any], size: int, count: int) -> tuple[float, SizeData]:
    """The seconds for each site of a mean tree, and the samples' means."""
    config = load_config({**settings, "sizes": size, "samples": count, "batches": _FEWEST_SAMPLES})
    worker = Worker(config)
    worker.do(Task(size, count, count + 2))  # Not timed: these load the kernel and warm it up.
    histograms = worker.histograms[size]
    # The time is divided by the sites grown. For many trees, the formula for the mean tree gives
    # that. A few clusters can be far from the mean, so there we count their sites.
    sites = count * mean_sites(config.model, config.medium, size)
    counts_sites = count < _FEWEST_SAMPLES and config.model == MAIN_MODEL
    before = histograms.tallies["tallies/prim_sites"].sum() if counts_sites else 0
    seconds = worker.do(Task(size, 0, count)).cpu_seconds  # Not wall time: a login node is shared.
    if counts_sites:
        sites = histograms.tallies["tallies/prim_sites"].sum() - before
    return float(seconds / sites), histograms.means()


def _series(data: list[SizeData], medium: Medium) -> dict[str, MeanSeries]:
    def fitted(quantity: Quantity, data: list[SizeData]) -> MeanSeries:
        if not (series := fit_quantity(quantity, data, [], medium.dimension, medium.disorder)):
            raise Failure("the trial's means could not be fitted")
        return series

    if data[0].quantity("log_path"):
        return {"series": fitted(LOG_PATH, data)}
    own_trees = [replace(entry, groups={"detours": entry.groups["detours"]}) for entry in data]
    return {"detour": fitted(BOTH_DETOURS, data), "own tree": fitted(BOTH_DETOURS, own_trees)}
