"""The global fit's choice of points, cut and form, and the rule for its systematic error."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.analysis.collapse import Cuts, NoFit
from mpirun_mst.analysis.cutoffs import POOR_FIT, ladder
from mpirun_mst.analysis.pooling import Pooled
from mpirun_mst.analysis.results import GlobalFit, Variant
from mpirun_mst.analysis.scaling import Block, Form, ScalingFit, fit_scaling

MIN_SIZES = 3
MIN_BATCHES = 16
_BATCHES_PER_POINT = 3
_GOOD_FIT = 0.05
_SIGNIFICANT_GAIN = 4.0
"""The fall in chi-squared at which one more parameter counts as needed: two sigma."""
_TAIL_NOISE = 2.0
_DOUBLE = 1.9
"""Just short of 2, since cuts lie on the grid of s."""
_DEGREES = ((45, 10, 4), (30, 8, 3), (20, 6, 2), (14, 4, 1), (0, 3, 0))
"""From how many points on P and Q get which degrees. High ones cost d_s almost no precision."""


@dataclass(frozen=True)
class Setup:
    """Every choice behind one fit."""

    curves: Sequence[Pooled]
    cuts: Cuts
    d_s: float
    """A first estimate: it places the cuts in omega and starts the search."""

    def above(self, s_min: float) -> "Setup":
        return replace(self, cuts=replace(self.cuts, s_min=s_min))

    def fit(self, min_sizes: int = MIN_SIZES, **changes: bool) -> ScalingFit:
        """Fit the standard form, with any `changes` to it."""
        blocks = [block for curve in self.curves if (block := self._block(curve))]
        if len(blocks) < min_sizes:
            raise NoFit(f"fewer than {min_sizes} sizes have points inside the cuts")
        points = sum(len(block.points) for block in blocks)
        degrees = next(row[1:] for row in _DEGREES if points >= row[0])
        return fit_scaling(blocks, Form(*degrees, **changes), self.d_s)

    def _block(self, curve: Pooled) -> Block | None:
        points = _rungs(curve)
        points = points[self.cuts.admit(curve.s[points], curve.size, self.d_s)]
        if len(points) < 2:
            return None
        most = min(len(points), curve.batches // _BATCHES_PER_POINT)
        return Block.of(curve, points[np.linspace(0, len(points) - 1, most).round().astype(int)])


def _rungs(curve: Pooled) -> NDArray[np.intp]:
    """The points nearest to the powers of sqrt(2). Closer ones would add little but noise."""
    rungs = np.log(ladder(curve.s[0], curve.s[-1]))
    return np.unique(np.abs(curve.log_s - rungs[:, None]).argmin(axis=1))


def _tail(curves: Sequence[Pooled], d_s: float) -> float:
    """The omega past which few trees are left, as shown by the growing scatter of r."""
    quiet = [c.s[c.error <= _TAIL_NOISE * np.median(c.error)][-1] / c.size**d_s for c in curves]
    return float(np.median(quiet))


def fit_global(curves: Sequence[Pooled], d_s: float, cuts: Cuts) -> GlobalFit:
    """Fit above twice the lowest cut at which one correction to scaling describes the data.

    At that lowest cut the bias from further corrections is only just hidden by the noise.
    """
    curves = [curve for curve in curves if curve.batches >= MIN_BATCHES]
    if len(curves) < MIN_SIZES:
        raise NoFit(f"it needs {MIN_SIZES} sizes with {MIN_BATCHES} batches or more")
    setup = Setup(curves, replace(cuts, omega_max=min(cuts.omega_max, _tail(curves, d_s))), d_s)
    candidates = [float(s) for s in curves[-1].s[_rungs(curves[-1])]]
    lowest = _lowest_good_cut(setup, candidates)
    allowed = [s for s in candidates if s >= max(lowest, cuts.s_min)]
    safe = [s for s in allowed if s >= _DOUBLE * lowest]
    reason = NoFit("no s is left above the cut")
    # With little range of s, a cut short of the safe one is better than no fit.
    for s_min in safe[:3] + [s for s in reversed(allowed) if s not in safe]:
        try:
            return _with_systematic(setup.above(s_min))
        except NoFit as failure:
            reason = failure
    raise reason


def _lowest_good_cut(setup: Setup, candidates: Sequence[float]) -> float:
    reasons = []
    for s_min in candidates:
        try:
            fit = setup.above(s_min).fit()
            if fit.p_value >= _GOOD_FIT:
                wider = setup.above(s_min).fit(second=True)
                if fit.chi2 - wider.chi2 < _SIGNIFICANT_GAIN:
                    return s_min
            reasons.append("one correction to scaling does not describe the data at any cut")
        except NoFit as failure:
            reasons.append(str(failure))
    raise NoFit(reasons[0])


def _with_systematic(setup: Setup) -> GlobalFit:
    """Repeat the fit with other cuts, other forms and fewer sizes.

    Were a variant right, the truth would lie its shift away from our value, give or take its own
    error. So a variant counts for both, less the error that we already quote: one that agrees
    only because it is too noisy to disagree does not make the systematic error small.
    """
    fit = setup.fit()
    if fit.p_value < POOR_FIT:
        raise NoFit(f"it fits poorly (chi-squared {fit.chi2:.0f} for {fit.dof} degrees of freedom)")
    used = [block.curve for block in fit.blocks]
    larger = [curve for curve in used if curve.size >= min(2 * used[0].size, used[-2].size)]
    shorter = replace(setup.cuts, omega_max=setup.cuts.omega_max / 2)
    groups: list[dict[str, tuple[Setup, dict[str, bool]]]] = [
        {
            "s_min doubled": (setup.above(_DOUBLE * setup.cuts.s_min), {}),
            "omega_max halved": (replace(setup, cuts=shorter), {}),
        },
        {
            "second correction added": (setup, {"second": True}),
            "1/s correction added": (setup, {"analytic": True}),
            "polynomials in sqrt(x)": (setup, {"square_root": True}),
        },
        {"smallest sizes dropped": (replace(setup, curves=larger), {})},
    ]
    variants, worst = [], []
    for group in groups:
        found = []
        for change, (other, form) in group.items():
            with suppress(NoFit):
                found.append(_variant(change, other.fit(min_sizes=2, **form)))
        if not found:
            raise NoFit("there are too few points inside the cuts to judge its systematic error")
        worst.append(max(_added_variance(fit, variant) for variant in found))
        variants += found
    return GlobalFit(
        d_s=fit.d_s,
        systematic=float(np.sqrt(np.mean(worst))),
        form=str(fit.form),
        correction_exponent=fit.exponent,
        s_min=setup.cuts.s_min,
        omega_max=setup.cuts.omega_max,
        sizes=[curve.size for curve in used],
        chi2=fit.chi2,
        dof=fit.dof,
        p_value=fit.p_value,
        variants=variants,
        residuals=fit.residuals(),
    )


def _variant(change: str, fit: ScalingFit) -> Variant:
    # A change of basis may fail where the standard form holds; the others only ask less of it.
    counted = fit.p_value >= POOR_FIT or not fit.form.square_root
    return Variant(change, fit.d_s, fit.chi2, fit.dof, fit.p_value, counted)


def _added_variance(fit: ScalingFit, variant: Variant) -> float:
    if not variant.counted:
        return 0.0
    shift = variant.d_s.value - fit.d_s.value
    return shift**2 + max(variant.d_s.error**2 - fit.d_s.error**2, 0)
