"""How the four lengths of the wrapping loop grow apart with ln L: see docs/method.md."""

from collections.abc import Sequence

import numpy as np

from mpirun_mst.analysis.driver import Point, Quantity, fit_quantity
from mpirun_mst.analysis.mean_series import MeanSeries
from mpirun_mst.analysis.priors import detour_prior, rest_prior
from mpirun_mst.analysis.remarks import Remark, Subject, note
from mpirun_mst.analysis.series import FEWEST_SAMPLES
from mpirun_mst.analysis.series_model import Prior
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.estimates import Estimate, Slope
from mpirun_mst.results.series_fits import BackboneFit, Ratios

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
SINGLE_LOOPS_FROM = 6
"""The dimension from which that is expected."""
_RATIO_SPAN, _LOCAL_SPAN = 4, 2
_CLEAR_OF_ZERO = 5
"""In errors. A ratio to a slope nearer to zero has no error bar to speak of."""


def four_lengths(entry: SizeData) -> Point | None:
    lengths = entry.groups["backbone"].of(*LENGTHS) if "backbone" in entry.groups else None
    if not lengths or (covariance := lengths.covariance) is None:
        return None
    point = Point(lengths.samples, lengths.means, covariance)
    return point if all(point.combined(each).has_errors for each in FACTORS.values()) else None


def _quantity(name: str) -> Quantity:
    def point(entry: SizeData) -> Point | None:
        lengths = four_lengths(entry)
        return lengths and lengths.combined(FACTORS[name])

    def prior(dimension: int | None, disorder: str) -> Prior:
        if name in SINGLE_LOOPS:
            return detour_prior(dimension, disorder).times(SINGLE_LOOPS[name])
        return rest_prior(dimension, disorder)

    subject = Subject("backbone", name)
    return Quantity(point, prior, subject=subject, fit_name="this fit of the backbone")


SLOPES = {name: _quantity(name) for name in FACTORS}
_ALL_FOUR = Quantity(
    four_lengths,
    if_unsuited=note(
        f"no slopes of the backbone: of sizes with {FEWEST_SAMPLES} samples, {{fault}}"
    ),
)
"""They share no slope. This only gathers them, for the ratios."""


def fit_backbone(
    data: Sequence[SizeData],
    remarks: list[Remark],
    dimension: int | None = None,
    disorder: str = "bond",
) -> BackboneFit | None:
    if not any("backbone" in entry.groups for entry in data):
        return None
    if not (lengths := fit_quantity(_ALL_FOUR, data, remarks)):
        return None
    series = {
        name: found
        for name, quantity in SLOPES.items()
        if (found := fit_quantity(quantity, data, remarks, dimension, disorder))
    }
    tops = lengths.sizes[lengths.sizes >= _LOCAL_SPAN * lengths.sizes[0]]
    local = (_ratios(lengths, size / _LOCAL_SPAN, size) for size in tops)
    return BackboneFit(
        slopes={name: each.slope for name, each in series.items()},
        p_values={name: each.fit.p_value for name, each in series.items()},
        sizes=lengths.sizes,
        ratios=_drifting_ratios(lengths),
        local_ratios=list(filter(None, local)),
        refits=series["rest"].refits(),
        forecast=series["rest"].forecast,
        series=series["rest"],
    )


def _drifting_ratios(lengths: MeanSeries) -> Ratios | None:
    largest = lengths.sizes[-1]
    if (wide := _ratios(lengths, largest / _RATIO_SPAN, largest)) is None:
        return None
    # Their drift is the change on keeping only the top of that range or, failing that, all sizes.
    other = _ratios(lengths, largest / _LOCAL_SPAN, largest)
    if not other or other.sizes == wide.sizes:
        other = _ratios(lengths, 0, largest) or wide
    pairs = (wide.red, other.red), (wide.backbone, other.backbone)
    return Ratios(wide.sizes, *(Slope(a.value, a.error, abs(a.value - b.value)) for a, b in pairs))


def _ratios(lengths: MeanSeries, smallest: float, largest: float) -> Ratios | None:
    """The ratios of the slopes of straight lines through these sizes. No limit is taken.

    All three lines weigh a size by its count. So whatever bends them alike, as a logarithm of L
    does, cancels in the ratios.
    """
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
    return Ratios((int(part.sizes[0]), int(part.sizes[-1])), red, backbone)
