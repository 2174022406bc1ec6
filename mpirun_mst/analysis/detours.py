"""delta = d_s - d_min, from the growth of the detour and of the loop's detour with ln L."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpirun_mst.analysis.mean_series import MeanSeries, has_errors
from mpirun_mst.analysis.observables import estimates_of
from mpirun_mst.analysis.priors import detour_prior
from mpirun_mst.analysis.remarks import DETOURS, POOR_FIT, Remark, about_poor_fit, listed, warning
from mpirun_mst.analysis.results import DetourFit
from mpirun_mst.analysis.series import FEWEST_SAMPLES, sizes_fault
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.size_data import SizeData

NAMES = ("detour", "loop_detour")
"""The two estimates, in the order of `SizeData.detours`."""
LADDER = (3, 4, 5, 6, 8, 10, 12, 16)
"""Enough for the fit by itself, and cheap in any dimension."""


def describe_detours(data: SizeData) -> dict[str, Any]:
    """One size's, under the keys that results.json has always given them."""
    group, both = data.groups.get("detours"), data.detours
    found = estimates_of(group) if group else {}
    return {
        "detour_samples": group.samples if group else 0,
        **{name: found.get(name) for name in (*NAMES, "shortest_loop")},
        "detour_covariance": both and both.covariance,
    }


def fit_detours(
    data: Sequence[SizeData],
    remarks: list[Remark],
    dimension: int | None = None,
    disorder: str = "bond",
) -> DetourFit | None:
    """Fit both estimates at once, and each by itself. Sizes are in increasing order."""
    if not any(entry.detours for entry in data):
        return None
    usable = {e.size: point for e in data if (point := detour_point(e))}
    if lacking := [entry.size for entry in data if entry.size not in usable]:
        remarks.append(
            warning(
                f"too few detours (under {FEWEST_SAMPLES} samples, or all alike) at size "
                f"{listed(lacking)}: raise the samples there, with `detours: true`"
            ).about(DETOURS)
        )
    sizes = np.array(list(usable), float)
    if fault := sizes_fault(sizes):
        advice = f"no d_s from detours: {fault}"
        present = [entry.size for entry in data]
        if sizes_fault(np.array(present)):
            advice += f". Add sizes {listed([size for size in LADDER if size not in present])}"
        remarks.append(warning(advice).about(DETOURS))
        return None

    samples, means, covariances = map(np.array, zip(*usable.values(), strict=True))
    series = MeanSeries(sizes, samples, means, covariances, detour_prior(dimension, disorder))
    joint = series.fit
    goodness = joint.chi2, joint.dof, joint.p_value
    if joint.p_value < POOR_FIT:
        remarks.append(about_poor_fit("the detours' fit", *goodness).about(DETOURS))
    alone = {NAMES[0]: series.combined([1, 0]), NAMES[1]: series.combined([0, 1])}
    return DetourFit(
        joint.slope,
        {name: each.fit.slope for name, each in alone.items()},
        sizes,
        *goodness,
        series.prior.slow_amplitude,
        _as_rows(series),
        series,
        series.refits(),
        series.forecast,
    )


def detour_point(entry: SizeData) -> tuple[int, Floats, Floats] | None:
    """A size's count, its two means and their covariance.

    A sample with a backbone gives the loop's detour of its averaged tree in place of its own. The
    mean is the same, and the noise is less. The samples with and without one are weighed by their
    inverse covariances: by their counts, a few noisier ones would raise the error.
    """
    own, backbone = entry.detours, entry.groups.get("backbone")
    if not own or (covariance := own.covariance) is None or not has_errors(own.samples, covariance):
        return None
    if not backbone or backbone.samples < FEWEST_SAMPLES:
        return own.samples, own.means, covariance
    share = backbone.samples / own.samples
    to_both = np.array([[0, 0, 1], [-1, 1, 0]])
    lengths = backbone.of("shortest", "tree", "detour")
    means, averaged = to_both @ lengths.means, to_both @ lengths.covariance @ to_both.T
    # The others' distance from these means, times their share, which may be zero.
    offset = own.means - share * backbone.of(*NAMES).means - (1 - share) * means
    gain = averaged @ np.linalg.inv(covariance + (1 - share) * averaged)
    return own.samples, means + gain @ offset, averaged - (1 - share) * gain @ averaged


def _as_rows(series: MeanSeries) -> list[dict[str, float]]:
    return [
        {
            "L": int(size),
            "samples": int(series.samples[k]),
            "detour": series.means[k, 0],
            "detour_error": series.errors[k, 0],
            "loop_detour": series.means[k, 1],
            "loop_detour_error": series.errors[k, 1],
            "covariance": series.covariances[k, 0, 1],
        }
        for k, size in enumerate(series.sizes)
    ]
