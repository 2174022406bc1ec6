"""d_s from one fit of the wrapping loop's four lengths. `lengths_model.py` has its algebra."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from mpirun_mst.analysis.backbone import LENGTHS
from mpirun_mst.analysis.detours import from_all_samples
from mpirun_mst.analysis.lengths_model import EXPONENTS, PRIOR, Exponents, LengthsModel, Posterior
from mpirun_mst.analysis.mean_series import REFITS, MeanSeries, imagined_runs, nearest
from mpirun_mst.analysis.remarks import POOR_FIT, Remark, about_poor_fit
from mpirun_mst.analysis.series import sizes_fault
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.estimates import Aided, Estimate, Forecast, Slope
from mpirun_mst.results.series_fits import LengthsFit

_ORDER = [LENGTHS.index(name) for name in EXPONENTS.values()]
_MIDDLE_SIZE, _ENOUGH_SAMPLES = 32, 1000
"""The parts are those of one sample's covariance near this size. A size with far more samples than
this knows its covariance well enough, and weighs no more for them."""
_PINNED = PRIOR._replace(slope_width=1e-9)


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
        columns = self.sizes, self.samples, self.means, self.covariances, self.scatters
        parts = {
            name: LengthSeries(*(column[kept] for column in columns), self.known)  # type: ignore[call-arg]
            for name, kept in REFITS.items()
        }
        return {k: None if sizes_fault(e.sizes) else e.exponent("d_s") for k, e in parts.items()}

    @cached_property
    def _slopes(self) -> Floats:
        return self.posterior.given(self.known).values[0]

    @cached_property
    def corrections(self) -> list[MeanSeries]:
        """Of each part, in the units of its length: what is left beside its fitted exponent.

        Their fits have no slope, so they tend to a constant.
        """
        mix = self.posterior.mix
        rest = self.means - np.log(self.sizes)[:, None] * self._slopes
        whole = MeanSeries(self.sizes, self.samples, rest, self.covariances, _PINNED)
        return [
            replace(whole.combined(unit * row), prior=_PINNED.times(unit))
            for unit, row in zip(mix.diagonal(), np.linalg.inv(mix), strict=True)
        ]

    def forecast(self, samples: Mapping[int, float]) -> Forecast:
        """The error of d_s that other sizes and counts would give, if the fitted curves are true."""
        sizes, counts = np.array(sorted(samples.items()), float).T
        covariances = self.scatters[nearest(sizes, self.sizes)] / counts[:, None, None]
        mix = self.posterior.mix
        parts = np.hstack([each.fitted(sizes) for each in self.corrections]) / mix.diagonal()
        runs = imagined_runs(parts @ mix.T, covariances)
        # The curves have no slopes, so the known exponents are all zero.
        known = {name: Estimate(0.0, each.error) for name, each in self.known.items()}
        found = LengthsModel(sizes, covariances, self._scatter).fit_each(runs).given(known)
        d_s = sorted((aided(found, "d_s", known, s) for s in range(len(runs))), key=_total)
        noise = found.noise[:, -1].mean(axis=0)
        return Forecast(d_s[len(runs) // 2], dict(zip(sorted(samples), noise, strict=True)))


def _total(slope: Slope) -> float:
    return slope.total


def aided(found: Exponents, name: str, known: Mapping[str, Estimate], of_set: int = 0) -> Aided:
    at = of_set, list(EXPONENTS).index(name)
    noise, shifts = found.noise[at].sum(), found.shifts[at]
    rest = max(found.variances[at] - noise - shifts @ shifts, 0)
    own = Slope(float(found.values[at]), float(noise**0.5), float(rest**0.5))
    by_name = zip(EXPONENTS, shifts.tolist(), strict=True)
    return Aided.of(own, {each: shift for each, shift in by_name if each in known})


def gather(data: Sequence[SizeData], known: Mapping[str, Estimate]) -> LengthSeries | None:
    """None if the sizes that have enough backbones do not suit the fit."""
    rows, square = [], np.ix_(_ORDER, _ORDER)
    for entry in data:
        if (every := from_all_samples(entry)) and (own := entry.groups["backbone"].of(*LENGTHS)):
            scatter = own.samples * np.array(own.covariance)[square]
            if np.linalg.eigvalsh(scatter)[0] > 1e-6:
                found = every.means[_ORDER], every.covariance[square], scatter
                rows.append((float(entry.size), float(own.samples), *found))
    if sizes_fault(np.array([row[0] for row in rows])):
        return None
    sizes, samples, means, covariances, scatters = map(np.array, zip(*rows, strict=True))
    known = {name: known[name] for name in EXPONENTS if name in known}
    return LengthSeries(sizes, samples, means, covariances, scatters, known)


def fit_lengths(
    data: Sequence[SizeData], known: Mapping[str, Estimate], remarks: list[Remark]
) -> LengthsFit | None:
    if not (series := gather(data, known)):
        return None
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
        unaided={name: series.exponent(name, {}).own for name in EXPONENTS},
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
