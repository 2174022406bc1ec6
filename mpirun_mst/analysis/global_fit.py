"""The global fit's choice of points, cut and form, and the rule for its systematic error."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mpirun_mst.analysis.collapse import Cuts, NoFit
from mpirun_mst.analysis.cutoffs import POOR_FIT, ladder
from mpirun_mst.analysis.pooling import Pooled
from mpirun_mst.analysis.results import GlobalFit, Variant
from mpirun_mst.analysis.scaling import Block, Form, ScalingFit, fit_scaling

MIN_SIZES = 3
MIN_BATCHES = 16
_BATCHES_PER_POINT = 3
_MIN_POINTS = 2


@dataclass(frozen=True)
class Setup:
    """Every choice behind one fit."""

    curves: Sequence[Pooled]
    cuts: Cuts
    form: Form
    d_s: float
    """A first estimate: it places the cuts in omega and starts the search."""

    def fit(self) -> ScalingFit:
        blocks = [block for curve in self.curves if (block := self._block(curve))]
        if len(blocks) < MIN_SIZES:
            raise NoFit(f"fewer than {MIN_SIZES} sizes have points inside the cuts")
        return fit_scaling(blocks, self.form, self.d_s)

    def _block(self, curve: Pooled) -> Block | None:
        """Points a factor sqrt(2) apart, or further if the batches could not weigh so many."""
        rungs = np.log(ladder(curve.s[0], curve.s[-1]))
        points = np.unique(np.abs(curve.log_s - rungs[:, None]).argmin(axis=1))
        points = points[self.cuts.admit(curve.s[points], curve.size, self.d_s)]
        if len(points) < _MIN_POINTS:
            return None
        most = min(len(points), curve.batches // _BATCHES_PER_POINT)
        return Block.of(curve, points[np.linspace(0, len(points) - 1, most).round().astype(int)])


def fit_global(curves: Sequence[Pooled], d_s: float, cuts: Cuts) -> GlobalFit:
    curves = [curve for curve in curves if curve.batches >= MIN_BATCHES]
    if len(curves) < MIN_SIZES:
        raise NoFit(f"it needs {MIN_SIZES} sizes with {MIN_BATCHES} batches or more")
    setup = Setup(curves, replace(cuts, omega_max=min(cuts.omega_max, 1.6)), Form(6, 1), d_s)
    for cut in ladder(max(cuts.s_min, 8), curves[-1].s[-1]):
        setup = replace(setup, cuts=replace(setup.cuts, s_min=max(cut, cuts.s_min)))
        fit = setup.fit()
        if fit.p_value > 0.05:
            break
    changes = {
        "s_min doubled": replace(setup, cuts=replace(setup.cuts, s_min=2 * cut)),
        "smallest size dropped": replace(setup, curves=curves[1:]),
        "1/s term added": replace(setup, form=replace(setup.form, analytic=0)),
    }
    variants = []
    for change, other in changes.items():
        with suppress(NoFit):
            f = other.fit()
            variants.append(Variant(change, f.d_s, f.chi2, f.dof, f.p_value, f.p_value > POOR_FIT))
    systematic = max((abs(v.d_s.value - fit.d_s.value) for v in variants), default=fit.d_s.error)
    return GlobalFit(
        fit.d_s,
        systematic,
        str(fit.form),
        fit.exponent,
        setup.cuts.s_min,
        setup.cuts.omega_max,
        [block.curve.size for block in fit.blocks],
        fit.chi2,
        fit.dof,
        fit.p_value,
        variants,
        fit.residuals(),
    )
