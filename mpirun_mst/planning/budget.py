"""The sizes and counts that make the answer's error small for a budget, or cheap for an error."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mpirun_mst.answer.published import known_in
from mpirun_mst.answer.routes import PARTS, ROUTES
from mpirun_mst.config import Config
from mpirun_mst.declarations.models import MAIN_MODEL, MODELS, WHOLE_MODEL
from mpirun_mst.errors import InputError
from mpirun_mst.planning.ladder import FEWEST_SAMPLES, ladder, least_top, rounded, share
from mpirun_mst.planning.outlook import outlook
from mpirun_mst.planning.survey import Survey
from mpirun_mst.sampling.capacity import bytes_for, in_units, most_samples
from mpirun_mst.sampling.memory import node_bytes

MOST_CORE_HOURS = 1e7
_SAMPLING_SHARE = 0.9
"""The rest is for start-up, saves and the analysis, and for ranks that slow each other."""
_BYTES_A_CORE = 2e9
"""What most clusters have for a core."""
_AS_GOOD = 1.03
"""The error depends only weakly on the largest size, and a smaller one needs less memory. So we
take the smallest whose error is within this factor of the best."""
_SAMPLES_FOR_CURVES = 20_000
"""With this many samples at every size, the fits of r(s) are precise enough to gain from 400
batches instead of 100."""
_BATCHES = (100, 400, 1600, 6400)
"""Each divides the next, so that any two runs merge."""
_ROOM = 100
"""A run may later be extended by this factor before its 64-bit sums overflow. More batches would
hold more samples, but a run cannot change its batches once it has begun."""
_CLOSE_BUDGETS = 1.02
"""The search for the cheapest budget ends once it is known to within this factor."""


class Designer(NamedTuple):
    """Makes configs for the model and the lattice of a survey."""

    trial: Survey
    seed: int
    output: Path

    def for_budget(self, core_hours: float) -> Config:
        """The config with the smallest forecast error, or nearly."""
        seconds = 3600 * core_hours * _SAMPLING_SHARE
        designs = [
            self._config(sizes, seconds) for sizes, least in self._ladders() if least <= seconds
        ]
        if not designs:
            least = next(self._ladders())[1] / 3600 / _SAMPLING_SHARE
            raise InputError(
                f"--core-hours: {core_hours:g} is too little for an answer in {self.trial.medium}. "
                f"On this machine it takes about {1.3 * least:.1g}."
            )
        if is_from_curves(self.trial.model, self.trial.medium.dimension):
            # The curves have no forecast: go to the largest size that still gets enough samples.
            precise = [e for e in designs if min(e.samples.values()) >= _SAMPLES_FOR_CURVES]
            return precise[-1] if precise else designs[0]
        errors = [outlook(each, self.trial).delta_error or math.inf for each in designs]
        return next(d for d, e in zip(designs, errors, strict=True) if e <= _AS_GOOD * min(errors))

    def for_error(self, error: float) -> Config:
        """The cheapest config whose forecast total is at most `error`.

        For each choice of sizes it bisects the time, below that of the best config so far.
        """
        best, enough = None, 3600 * MOST_CORE_HOURS
        for sizes, low in self._ladders():
            if low > enough or self._total(config := self._config(sizes, enough)) > error:
                continue
            best = config
            while enough > _CLOSE_BUDGETS * low:
                middle = (low * enough) ** 0.5
                cheaper = self._config(sizes, middle)
                if self._total(cheaper) > error:
                    low = middle
                else:
                    best, enough = cheaper, middle
        if not best:
            raise InputError(f"--error: {error:g} is out of reach: {self._obstacle(error)}.")
        return best

    def why_unspent(self, config: Config, core_hours: float) -> str | None:
        """What to tell the user if the config costs much less than the budget."""
        if core_hours_of(config, self.trial) > 0.9 * _SAMPLING_SHARE * core_hours:
            return None
        return (
            f"That is less than the {core_hours:g} offered. More samples would leave the 64-bit "
            f"sums no room for {_ROOM} times as many, and more batches would not fit in "
            f"{in_units(_most_bytes())} a rank. Spend the rest on other seeds or lattices."
        )

    def _ladders(self) -> Iterator[tuple[list[int], float]]:
        """Each choice of sizes that fits in memory, from the shortest up.

        It comes with the least seconds that give every size its `FEWEST_SAMPLES`.
        """
        sizes = ladder(self.trial.medium.dimension, self.trial.model)
        first = sizes.index(least_top(self.trial.model)) + 1
        for end in range(first, len(sizes) + 1):
            a_second = share(1, {size: self.trial.seconds_each(size) for size in sizes[:end]})
            if end > first and not _fits(self._with(a_second, _BATCHES[0])):
                return
            yield sizes[:end], FEWEST_SAMPLES / min(a_second.values())

    def _config(self, sizes: Sequence[int], seconds: float) -> Config:
        """The config that spends so many seconds on these sizes.

        It starts from 100 batches, or 400 if there are `_SAMPLES_FOR_CURVES`. It takes more while
        the sums of every size are full, as far as memory allows.
        """
        model, dimension = self.trial.model, self.trial.medium.dimension
        costs = {size: self.trial.seconds_each(size) for size in sizes}
        is_precise = min(share(seconds, costs).values()) >= _SAMPLES_FOR_CURVES
        for batches in _BATCHES:
            most = {size: _roomy_count(model, dimension, size, batches) for size in sizes}
            samples = share(seconds, costs, most)
            config = self._with(samples, batches)
            if batches > _BATCHES[0] and not _fits(config):
                break
            best = config
            is_full, is_too_coarse = samples == most, is_precise and batches == _BATCHES[0]
            if not (is_full or is_too_coarse):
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

    def _total(self, config: Config) -> float:
        return outlook(config, self.trial).total_error or math.inf

    def _obstacle(self, error: float) -> str:
        """Why no budget reaches this error."""
        designs = (self._config(sizes, 3600 * MOST_CORE_HOURS) for sizes, _ in self._ladders())
        best = min(designs, key=self._total)
        ahead, known = outlook(best, self.trial), known_in(best.dimension, {})
        values = " and ".join(
            f"{name} = {known[name].text} of {known[name].source}"
            for name in ROUTES.get(str(ahead.method), ())
        )
        if ahead.d_min_error and ahead.d_min_error >= error:
            return (
                f"the answer rests on the published {values}, which alone "
                f"give{'s' * (ahead.method == 'detour')} it an error of {ahead.d_min_error:.2g}. "
                f"Samples sharpen only {PARTS[str(ahead.method)][1]}: give --core-hours for that"
            )
        rest = (
            f", and the published {values} adds {ahead.d_min_error:.2g}"
            if ahead.d_min_error
            else ""
        )
        return (
            f"even {core_hours_of(best, self.trial):.1g} core-hours give about "
            f"{ahead.total_error:.2g}. Corrections to scaling leave {ahead.delta_error:.2g}{rest}"
        )


def origins_for(model: str, dimension: int) -> int:
    """More origins sharpen the curves and the mean of ln s, and do nothing for the detours."""
    return 16 if model == WHOLE_MODEL or is_from_curves(model, dimension) else 1


def is_from_curves(model: str, dimension: int) -> bool:
    """Whether the answer must come from r(s), since the series fit cannot handle logarithms."""
    return model == MAIN_MODEL and MODELS[model].has_logarithms(dimension)


def core_hours_of(config: Config, trial: Survey) -> float:
    return sum(count * trial.seconds_each(size) for size, count in config.targets.items()) / 3600


def _roomy_count(model: str, dimension: int, size: int, batches: int) -> float:
    """The most samples that leave a size's sums their `_ROOM`."""
    most = most_samples(model, dimension, size, origins_for(model, dimension), batches)
    return 0.9 * most / _ROOM  # Rounding may add 5%.


@cache
def _most_bytes() -> float:
    """What one rank may use."""
    return min(_BYTES_A_CORE, node_bytes() / 2)


def _fits(config: Config) -> bool:
    return bytes_for(config, ranks_on_node=1) <= _most_bytes()
