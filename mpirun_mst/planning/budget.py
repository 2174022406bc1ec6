"""The sizes and counts that make the answer's error small for a budget, or cheap for an error."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpirun_mst.config import Config
from mpirun_mst.declarations.models import MAIN_MODEL, MODELS, WHOLE_MODEL
from mpirun_mst.errors import InputError
from mpirun_mst.planning.ladder import (
    ENOUGH_SAMPLES,
    FEWEST_SAMPLES,
    ladder,
    least_top,
    rounded,
    share,
)
from mpirun_mst.planning.outlook import outlook
from mpirun_mst.planning.survey import Survey
from mpirun_mst.sampling.capacity import bytes_for, in_units, most_samples
from mpirun_mst.sampling.memory import node_bytes

MOST_CORE_HOURS = 1e7
SAMPLING_SHARE = 0.9
"""The rest is for start-up, saves and the analysis, and for ranks that slow each other."""
_BYTES_A_CORE = 2e9
"""What most clusters have for a core."""
_AS_GOOD = 1.03
"""The error depends only weakly on the largest size, and a smaller one needs less memory. So we
take the smallest whose own error is within this factor of the best."""
_LADDERS_TRIED = 4
"""The best largest size is one of the last few that a budget can reach."""
_SAMPLES_FOR_CURVES = 20_000
"""With this many samples at every size, the fits of r(s) are precise enough to gain from 400
batches instead of 100."""
_BATCHES = (100, 400, 1600, 6400)
"""Each divides the next, so that any two runs merge."""
ROOM = 100
"""A run may later be extended by this factor before its 64-bit sums overflow. More batches would
hold more samples, but a run cannot change its batches once it has begun."""
_CLOSE_BUDGETS = 1.05
"""The search for the cheapest budget ends once it is known to within this factor."""


class Designer(NamedTuple):
    """Makes configs for the model and the lattice of a survey."""

    trial: Survey
    seed: int
    output: Path
    memory: float | None = None
    """The bytes that one rank may take."""

    @property
    def most_bytes(self) -> float:
        return self.memory or min(_BYTES_A_CORE, node_bytes() / 2)

    def for_budget(self, core_hours: float) -> Config:
        """The config with the smallest forecast error, or nearly."""
        seconds = 3600 * core_hours * SAMPLING_SHARE
        ladders = [sizes for sizes, least in self.ladders() if least <= seconds]
        if not ladders:
            raise InputError(
                f"--core-hours: {core_hours:g} is too little for an answer in {self.trial.medium}. "
                f"On this machine it takes about {1.3 * self.least_hours:.1g}."
            )
        if is_from_curves(self.trial.model, self.trial.medium.dimension):
            # The curves have no forecast: go to the largest size that still gets enough samples.
            designs = [self._config(sizes, seconds) for sizes in ladders]
            precise = [e for e in designs if min(e.samples.values()) >= _SAMPLES_FOR_CURVES]
            return precise[-1] if precise else designs[0]
        designs = [self._config(sizes, seconds) for sizes in ladders[-_LADDERS_TRIED:]]
        totals, ours = np.array([self._errors(each) for each in designs]).T
        best = totals.argmin()
        is_as_good = totals**2 <= totals[best] ** 2 + (_AS_GOOD**2 - 1) * ours[best] ** 2
        return designs[is_as_good.argmax()]

    def for_error(self, error: float) -> Config:
        """The cheapest config whose forecast total is at most `error`; if none, the best."""
        low, enough = self.least_hours, MOST_CORE_HOURS
        if self.total(best := self.for_budget(low)) <= error:
            return best
        if self.total(best := self.for_budget(enough)) > error:
            return best
        while enough > _CLOSE_BUDGETS * low:
            middle = (low * enough) ** 0.5
            if self.total(cheaper := self.for_budget(middle)) > error:
                low = middle
            else:
                best, enough = cheaper, middle
        return best

    def total(self, config: Config) -> float:
        return self._errors(config)[0]

    @property
    def least_hours(self) -> float:
        """The smallest budget that gives an answer, with a margin for rounding."""
        return 1.001 * next(self.ladders())[1] / 3600 / SAMPLING_SHARE

    def ladders(self) -> Iterator[tuple[list[int], float]]:
        """Each choice of sizes that fits in memory, from the shortest up.

        It comes with the least seconds that give every size its `FEWEST_SAMPLES`.
        """
        sizes = ladder(self.trial.medium.dimension, self.trial.model)
        first = sizes.index(least_top(self.trial.model)) + 1
        for end in range(first, len(sizes) + 1):
            a_second = share(1, {size: self.trial.seconds_each(size) for size in sizes[:end]})
            if not self._fits(config := self._with(a_second, _BATCHES[0])):
                if end > first:
                    return
                if self.memory:
                    raise InputError(
                        f"--memory: even the smallest run needs {in_units(bytes_for(config, 1))} "
                        f"for its first rank, not {in_units(self.memory)}"
                    )
            yield sizes[:end], FEWEST_SAMPLES / min(a_second.values())

    def _config(self, sizes: Sequence[int], seconds: float) -> Config:
        """The config that spends so many seconds on these sizes.

        It starts from 100 batches, or 400 if there are `_SAMPLES_FOR_CURVES`. It takes more while
        the sums of the largest size are full, as far as memory allows.
        """
        model, dimension = self.trial.model, self.trial.medium.dimension
        costs = {size: self.trial.seconds_each(size) for size in sizes}
        is_precise = min(share(seconds, costs).values()) >= _SAMPLES_FOR_CURVES
        for batches in _BATCHES:
            room = {size: _roomy_count(model, dimension, size, batches) for size in sizes}
            samples = share(seconds, costs, {s: min(n, ENOUGH_SAMPLES) for s, n in room.items()})
            config = self._with(samples, batches)
            if batches > _BATCHES[0] and not self._fits(config):
                break
            best = config
            is_full = samples[sizes[-1]] == room[sizes[-1]]
            if not (is_full or (is_precise and batches == _BATCHES[0])):
                break
        return best

    def _with(self, samples: Mapping[int, float], batches: int) -> Config:
        model, medium = self.trial.model, self.trial.medium
        return Config(
            model=model,
            **asdict(medium),
            sizes=tuple(samples),
            samples={size: rounded(count) for size, count in samples.items()},
            batches=batches,
            origins=origins_for(model, medium.dimension),
            seed=self.seed,
            output=self.output,
        )

    def _errors(self, config: Config) -> tuple[float, float]:
        """The forecast total, and the run's own part of it."""
        ahead = outlook(config, self.trial)
        return ahead.total_error or math.inf, ahead.delta_error or math.inf

    def _fits(self, config: Config) -> bool:
        return bytes_for(config, ranks_on_node=1) <= self.most_bytes


def origins_for(model: str, dimension: int) -> int:
    """More origins sharpen the curves and the mean of ln s, and do nothing for the detours."""
    return 16 if model == WHOLE_MODEL or is_from_curves(model, dimension) else 1


def is_from_curves(model: str, dimension: int) -> bool:
    """Whether the answer must come from r(s), since the series fit cannot handle logarithms."""
    return model == MAIN_MODEL and MODELS[model].has_logarithms(dimension)


def core_hours_of(config: Config, trial: Survey) -> float:
    return sum(count * trial.seconds_each(size) for size, count in config.targets.items()) / 3600


def _roomy_count(model: str, dimension: int, size: int, batches: int) -> float:
    """The most samples that leave a size's sums their `ROOM`."""
    most = most_samples(model, dimension, size, origins_for(model, dimension), batches)
    return 0.9 * most / ROOM  # Rounding may add 5%.
