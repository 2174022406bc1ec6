"""d_s from one fit of the wrapping loop's four lengths. `lengths_model.py` has its algebra."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from mpirun_mst.analysis.backbone import LENGTHS, four_lengths
from mpirun_mst.analysis.detours import from_all_samples
from mpirun_mst.analysis.driver import Point
from mpirun_mst.analysis.lengths_model import EXPONENTS, PRIOR, Exponents, LengthsModel, Posterior
from mpirun_mst.analysis.mean_series import REFITS, MeanSeries, imagined_runs, nearest
from mpirun_mst.analysis.remarks import POOR_FIT, Remark, about_poor_fit
from mpirun_mst.analysis.series import sizes_fault
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.estimates import Aided, Estimate, Slope
from mpirun_mst.results.series_fits import LengthsFit

_ORDER = [LENGTHS.index(name) for name in EXPONENTS.values()]
_MIDDLE_SIZE, _ENOUGH_SAMPLES = 32, 1000
"""The parts are those of one sample's covariance near this size. A size with far more samples than
this knows its covariance well enough, and weighs no more for them."""


@dataclass(frozen=True)
class LengthSeries:
    """The four mean logarithms against L, in the order of `EXPONENTS`."""

    sizes: Floats
    samples: Floats
    """That have a backbone."""
    means: Floats
    covariances: Floats
    """Of the means."""
    scatters: Floats
    """At each size, the covariance of one sample."""
    known: Mapping[str, Estimate]

    @cached_property
    def _scatter(self) -> Floats:
        weights = self.samples / (self.samples + _ENOUGH_SAMPLES)
        weights = weights * np.exp(-(np.log(self.sizes / _MIDDLE_SIZE) ** 2))
        return np.average(self.scatters, axis=0, weights=weights)

    @cached_property
    def posterior(self) -> Posterior:
        return LengthsModel(self.sizes, self.covariances, self._scatter).fit_each(self.means[None])

    def exponent(self, name: str, known: Mapping[str, Estimate] | None = None) -> Aided:
        """Given these exponents, or by default all that are known."""
        known = self.known if known is None else known
        return aided(self.posterior.given(known), name, known)

    def refits(self) -> dict[str, Aided | None]:
        """d_s without the sizes at either end; None if the rest do not suit the fit."""
        parts = {name: self._at(kept) for name, kept in REFITS.items()}
        return {k: None if sizes_fault(e.sizes) else e.exponent("d_s") for k, e in parts.items()}

    def _at(self, rows: slice) -> "LengthSeries":
        columns = self.sizes, self.samples, self.means, self.covariances, self.scatters
        sizes, samples, means, covariances, scatters = (column[rows] for column in columns)
        return LengthSeries(sizes, samples, means, covariances, scatters, self.known)

    @cached_property
    def _exponents(self) -> Floats:
        return self.posterior.given(self.known).values[0]

    @cached_property
    def parts(self) -> list[MeanSeries]:
        """Each length, less the corrections and noise that the lengths before it predict.

        Their fits have the exponents of the whole fit for slopes.
        """
        mix, logarithms, parts = self.posterior.mix, np.log(self.sizes)[:, None], []
        rest = self.means - logarithms * self._exponents
        whole = MeanSeries(self.sizes, self.samples, rest, self.covariances, PRIOR)
        unmix, units = np.linalg.inv(mix), mix.diagonal()
        for unit, row, slope in zip(units, unmix, self._exponents, strict=True):
            part, pinned = whole.combined(unit * row), PRIOR.times(unit)._replace(slope=slope)
            parts.append(replace(part, means=part.means + slope * logarithms, prior=pinned))
        return parts

    def forecast(
        self, samples: Mapping[int, float], known_errors: Mapping[str, float] | None = None
    ) -> Aided:
        """The errors of d_s that other sizes and counts would give. Its value means nothing.

        It is the median over imagined runs: the fitted corrections, with the noise of these counts.
        """
        sizes, counts = np.array(sorted(samples.items()), float).T
        covariances = self.scatters[nearest(sizes, self.sizes)] / counts[:, None, None]
        mix = self.posterior.mix
        parts = np.hstack([each.fitted(sizes) for each in self.parts])
        corrections = (parts - np.log(sizes)[:, None] * self._exponents) / mix.diagonal() @ mix.T
        runs = imagined_runs(corrections, covariances)
        # These curves have no slopes, so the known exponents are all zero.
        errors = known_errors or {name: each.error for name, each in self.known.items()}
        known = {name: Estimate(0.0, error) for name, error in errors.items()}
        found = LengthsModel(sizes, covariances, self._scatter).fit_each(runs).given(known)
        each_run = [aided(found, "d_s", known, run) for run in range(len(runs))]
        return sorted(each_run, key=lambda d_s: d_s.total)[len(runs) // 2]


def aided(found: Exponents, name: str, known: Mapping[str, Estimate], of_set: int = 0) -> Aided:
    at = of_set, list(EXPONENTS).index(name)
    noise, shifts = found.noise[at], found.shifts[at]
    rest = max(found.variances[at] - noise, 0)
    own = Slope(float(found.values[at]), float(noise**0.5), float(rest**0.5))
    by_name = zip(EXPONENTS, shifts.tolist(), strict=True)
    return Aided.of(own, {each: shift for each, shift in by_name if each in known})


def gather(data: Sequence[SizeData], known: Mapping[str, Estimate]) -> LengthSeries | None:
    """None if the sizes that have enough backbones do not suit the fit."""
    choices = _choices(data, known)
    return _sharpest(choices) if choices else None


def _sharpest(
    choices: list[LengthSeries], known: Mapping[str, Estimate] | None = None
) -> LengthSeries:
    if not choices[1:]:
        return choices[0]
    return min(choices, key=lambda each: each.exponent("d_s", known).total)


def _choices(data: Sequence[SizeData], known: Mapping[str, Estimate]) -> list[LengthSeries]:
    """With the samples that lack a backbone, if there are any, and without them.

    They make the means a little sharper. They also move them, and that can raise the error by
    chance. If it does, they are left to count through delta alone.
    """
    own = {e.size: point for e in data if (point := four_lengths(e)) and point.has_errors}
    if sizes_fault(sizes := np.array(list(own), float)):
        return []
    samples, means, covariances = _in_order(own.values())
    known = {name: known[name] for name in EXPONENTS if name in known}
    scatters = samples[:, None, None] * covariances
    plain = LengthSeries(sizes, samples, means, covariances, scatters, known)
    counts, means, covariances = _in_order(
        from_all_samples(entry) or own[entry.size] for entry in data if entry.size in own
    )
    if np.array_equal(counts, samples):
        return [plain]
    return [replace(plain, means=means, covariances=covariances), plain]


def _in_order(points: Iterable[Point]) -> tuple[Floats, Floats, Floats]:
    """Their counts, and the means and covariances of their four lengths."""
    rows = [(e.samples, e.means[_ORDER], e.covariance[np.ix_(_ORDER, _ORDER)]) for e in points]
    samples, means, covariances = (np.array(each, float) for each in zip(*rows, strict=True))
    return samples, means, covariances


def fit_lengths(
    data: Sequence[SizeData], known: Mapping[str, Estimate], remarks: list[Remark]
) -> LengthsFit | None:
    if not (choices := _choices(data, known)):
        return None
    # No published value may reach the unaided exponents, not even through this choice.
    series, alone = _sharpest(choices), _sharpest(choices, known={})
    known = series.known
    chi2, dof = series.posterior.goodness[0].tolist()
    if (p_value := float(chdtrc(max(dof, 1), chi2))) < POOR_FIT:
        remarks.append(about_poor_fit("the fit of the four lengths", chi2, dof, p_value))
    stretch, slow_amplitude, leading_power = series.posterior.given(known).shared[0].tolist()
    return LengthsFit(
        d_s=series.exponent("d_s"),
        hidden={
            name: series.exponent(name, {key: each for key, each in known.items() if key != name})
            for name in EXPONENTS
            if name != "d_s"
        },
        unaided={name: alone.exponent(name, {}).own for name in EXPONENTS},
        sizes=series.sizes,
        chi2=chi2,
        dof=dof,
        p_value=p_value,
        refits=series.refits(),
        leading_power=leading_power,
        slow_amplitude=slow_amplitude,
        stretch=stretch,
        series=series,
    )
