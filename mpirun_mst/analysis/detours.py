"""delta = d_s - d_min, from the growth of the detour and of the loop's detour with ln L."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpirun_mst.analysis.backbone import LENGTHS
from mpirun_mst.analysis.driver import Point, Quantity, fit_quantity
from mpirun_mst.analysis.mean_series import MeanSeries
from mpirun_mst.analysis.priors import detour_prior
from mpirun_mst.analysis.remarks import DETOURS, Remark, listed, warning
from mpirun_mst.analysis.series import FEWEST_SAMPLES, sizes_fault
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.series_fits import DetourFit, DetourPoint

NAMES = ("detour", "loop_detour")
"""The two estimates, in the order of `SizeData.detours`."""
LADDER = (3, 4, 5, 6, 8, 10, 12, 16)
"""Enough sizes for the fit, and cheap in any dimension."""
_TO_DETOURS = np.array([[0, 0, 0, 0, 1], [0, -1, 1, 0, 0]])
"""From the four lengths and the detour, to the detour and the averaged tree's loop detour."""


def from_all_samples(entry: SizeData) -> Point | None:
    """The means of the four lengths and of the detour, at a size that has enough backbones.

    A sample without a backbone still measures two sums of those five: the detour, and the loop's
    detour of its own tree. Such samples are weighed by their inverse covariance. If their count
    weighed them, a few noisy ones would raise the error.
    """
    own, backbone = _own_trees(entry), entry.groups.get("backbone")
    if not (own and backbone) or backbone.samples < FEWEST_SAMPLES:
        return None
    five = backbone.of(*LENGTHS, "detour")
    covariance, share = np.array(five.covariance), backbone.samples / own.samples
    # How far the samples without a backbone lie from the others, times their share of all samples.
    # Written this way, nothing is divided by that share, which is often zero.
    offset = own.means - share * backbone.of(*NAMES).means - (1 - share) * _TO_DETOURS @ five.means
    across = _TO_DETOURS @ covariance
    gain = across.T @ np.linalg.inv(own.covariance + (1 - share) * across @ _TO_DETOURS.T)
    return Point(own.samples, five.means + gain @ offset, covariance - (1 - share) * gain @ across)


def detour_point(entry: SizeData) -> Point | None:
    """A size's two mean detours.

    A sample with a backbone gives the loop's detour of its averaged tree in place of its own. The
    mean is the same, and the noise is less.
    """
    five = from_all_samples(entry)
    return five.combined(_TO_DETOURS) if five else _own_trees(entry)


def _own_trees(entry: SizeData) -> Point | None:
    own = entry.detours
    if not own or (covariance := own.covariance) is None:
        return None
    point = Point(own.samples, own.means, covariance)
    return point if point.has_errors else None


BOTH_DETOURS = Quantity(detour_point, detour_prior, subject=DETOURS, fit_name="the detours' fit")


def fit_detours(
    data: Sequence[SizeData],
    remarks: list[Remark],
    dimension: int | None = None,
    disorder: str = "bond",
) -> DetourFit | None:
    """Fit both estimates at once, and each by itself."""
    if not any(entry.detours for entry in data):
        return None
    if lacking := [entry.size for entry in data if not detour_point(entry)]:
        remarks.append(
            warning(
                f"too few detours (under {FEWEST_SAMPLES} samples, or all alike) at size "
                f"{listed(lacking)}: raise the samples there, with `detours: true`"
            ).about(DETOURS)
        )
    if_unsuited = warning("no d_s from detours: {fault}" + _sizes_to_add(data))
    quantity = replace(BOTH_DETOURS, if_unsuited=if_unsuited)
    if not (series := fit_quantity(quantity, data, remarks, dimension, disorder)):
        return None
    chi2, dof, p_value = series.goodness
    return DetourFit(
        delta=series.slope,
        estimates={name: series.combined(np.eye(2)[k]).slope for k, name in enumerate(NAMES)},
        sizes=series.sizes,
        chi2=chi2,
        dof=dof,
        p_value=p_value,
        slow_amplitude=series.prior.slow_amplitude,
        points=_as_rows(series),
        refits=series.refits(),
        forecast=series.forecast,
        series=series,
    )


def _sizes_to_add(data: Sequence[SizeData]) -> str:
    """Nothing if the run has the sizes, and only lacks detours at some."""
    present = [entry.size for entry in data]
    if not sizes_fault(np.array(present)):
        return ""
    return f". Add sizes {listed([size for size in LADDER if size not in present])}"


def _as_rows(series: MeanSeries) -> list[DetourPoint]:
    columns = series.sizes, series.samples, series.means, series.errors, series.covariances
    return [
        DetourPoint(int(size), int(samples), means[0], errors[0], means[1], errors[1], both[0, 1])
        for size, samples, means, errors, both in zip(*columns, strict=True)
    ]
