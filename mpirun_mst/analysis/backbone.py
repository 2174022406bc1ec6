"""How the four lengths of the wrapping loop grow apart with ln L: see docs/backbone.md."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpirun_mst.analysis.estimates import Estimate, Slope
from mpirun_mst.analysis.mean_series import MeanSeries, has_errors
from mpirun_mst.analysis.observables import describe_group
from mpirun_mst.analysis.priors import detour_prior, rest_prior
from mpirun_mst.analysis.remarks import POOR_FIT, Remark, Subject, about_poor_fit, note
from mpirun_mst.analysis.results import BackboneFit, Ratios
from mpirun_mst.analysis.series import FEWEST_SAMPLES, sizes_fault
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData

LENGTHS = ("red", "shortest", "tree", "backbone")
CONTROL = 1 / 8
"""Y = ln(tree / shortest) - CONTROL ln(backbone / shortest). It is fixed, never fitted."""
FACTORS = {
    "tree": (0, -1, 1, 0),
    "backbone": (0, -1, 0, 1),
    "red": (-1, 1, 0, 0),
    "rest": (0, CONTROL - 1, 1, -CONTROL),
}
"""The quantity behind each slope, as a sum of the four mean logarithms."""
SINGLE_LOOPS = {"tree": 1, "red": 3, "backbone": 9}
"""How the slopes compare where every blob is a single loop. Their corrections compare likewise."""
_RATIO_SPAN, _LOCAL_SPAN = 4, 2
_CLEAR_OF_ZERO = 5
"""In errors. A ratio to a slope nearer to zero has no error bar to speak of."""


def describe_backbone(group: Means) -> dict[str, Any]:
    """One size's four lengths, and what ties them to the detours of the same samples."""
    covariance = group.of(*LENGTHS, "detour").covariance
    detour, loop_detour = group.of("detour", "loop_detour").means
    ties = {"detour": detour, "loop_detour": loop_detour}
    ties["covariance"] = None if covariance is None else covariance[-1]
    return {**describe_group(group.of(*LENGTHS)), "with_detours": ties}


def fit_backbone(
    data: Sequence[SizeData],
    remarks: list[Remark],
    dimension: int | None = None,
    disorder: str = "bond",
) -> BackboneFit | None:
    """Sizes are in increasing order."""
    measured = {e.size: e.groups["backbone"].of(*LENGTHS) for e in data if "backbone" in e.groups}
    if not measured:
        return None
    usable = {size: each for size, each in measured.items() if _has_errors(each)}
    sizes = np.array(list(usable), float)
    if fault := sizes_fault(sizes):
        remarks.append(
            note(f"no slopes of the backbone: of sizes with {FEWEST_SAMPLES} samples, {fault}")
        )
        return None
    rows = [(each.samples, each.means, each.covariance) for each in usable.values()]
    samples, means, covariances = map(np.array, zip(*rows, strict=True))
    lengths = MeanSeries(sizes, samples, means, covariances, detour_prior(dimension, disorder))
    priors = {name: lengths.prior.times(factor) for name, factor in SINGLE_LOOPS.items()}
    priors["rest"] = rest_prior(dimension, disorder)
    series = {name: lengths.combined(FACTORS[name], prior=priors[name]) for name in FACTORS}
    for name, each in series.items():
        if (fit := each.fit).p_value < POOR_FIT:
            remark = about_poor_fit("this fit of the backbone", fit.chi2, fit.dof, fit.p_value)
            remarks.append(remark.about(Subject("backbone", name)))
    tops = sizes[sizes >= _LOCAL_SPAN * sizes[0]]
    local = (_ratios(lengths, size / _LOCAL_SPAN, size) for size in tops)
    return BackboneFit(
        slopes={name: each.fit.slope for name, each in series.items()},
        p_values={name: each.fit.p_value for name, each in series.items()},
        sizes=sizes,
        ratios=_drifting_ratios(lengths),
        local_ratios=list(filter(None, local)),
        series=series["rest"],
        refits=series["rest"].refits(),
        forecast=series["rest"].forecast,
    )


def _has_errors(lengths: Means) -> bool:
    if (covariance := lengths.covariance) is None:
        return False
    factors = np.array(list(FACTORS.values()))[:, None]
    return all(has_errors(lengths.samples, each @ covariance @ each.T) for each in factors)


def _drifting_ratios(lengths: MeanSeries) -> Ratios | None:
    largest = lengths.sizes[-1]
    if (wide := _ratios(lengths, largest / _RATIO_SPAN, largest)) is None:
        return None
    # The nearest other reading: the top of that range or, failing that, all the sizes.
    other = _ratios(lengths, largest / _LOCAL_SPAN, largest)
    if not other or other.sizes == wide.sizes:
        other = _ratios(lengths, 0, largest) or wide
    pairs = (wide.red, other.red), (wide.backbone, other.backbone)
    return Ratios(wide.sizes, *(Slope(a.value, a.error, abs(a.value - b.value)) for a, b in pairs))


def _ratios(lengths: MeanSeries, smallest: float, largest: float) -> Ratios | None:
    """Of straight lines through these sizes. All three weigh a size by its count, so whatever bends
    them alike, as a logarithm of L does, cancels. No limit is taken."""
    part = lengths.at((smallest <= lengths.sizes) & (lengths.sizes <= largest))
    if len(part.sizes) < 2:
        return None
    part = part.combined(*(FACTORS[name] for name in SINGLE_LOOPS))
    centred = np.log(part.sizes) - np.average(np.log(part.sizes), weights=part.samples)
    to_slope = part.samples * centred / (part.samples @ centred**2)
    slopes, covariance = to_slope @ part.means, np.tensordot(to_slope**2, part.covariances, 1)
    if slopes[0] < _CLEAR_OF_ZERO * np.sqrt(covariance[0, 0]):
        return None
    ratios = slopes[1:] / slopes[0]
    gradients = np.column_stack([-ratios, np.eye(2)]) / slopes[0]
    errors = np.sqrt(np.diag(gradients @ covariance @ gradients.T))
    red, backbone = map(Estimate, ratios.tolist(), errors.tolist())
    return Ratios((part.sizes[0], part.sizes[-1]), red, backbone)
