"""The power of L with which a user's observable grows."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mpirun_mst.analysis.driver import Point, Quantity, fit_quantity
from mpirun_mst.analysis.priors import OPEN_PRIOR
from mpirun_mst.analysis.remarks import Remark, Subject, listed, note, warning
from mpirun_mst.analysis.series import FEWEST_POINTS, FEWEST_SAMPLES
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.series_fits import ObservableFit

_CLEAR_OF_ZERO = 3
"""In errors. Nearer to zero, a mean's logarithm has no error bar to speak of."""
_DOUBT = "its exponent's total error may be too small: "


def fit_observables(data: Sequence[SizeData], remarks: list[Remark]) -> dict[str, ObservableFit]:
    fits = {}
    for name in dict.fromkeys(name for entry in data for name in entry.observables):
        own: list[Remark] = []
        fits[name] = _fit(name, [entry for entry in data if name in entry.observables], own)
        remarks += [remark.about(Subject("observable", name)) for remark in own]
    return fits


def _point(name: str, entry: SizeData) -> Point | None:
    found = entry.observables[name]
    mean, error = found.means[0], found.errors[0]
    if found.is_coarse or not mean > _CLEAR_OF_ZERO * error:
        return None
    # An error of zero means that all samples were alike. The next one might yet differ.
    relative = max(error / mean, 1e-12) if error > 0 else 1 / found.samples
    return Point.single(found.samples, np.log(mean), relative)


def _fit(name: str, data: Sequence[SizeData], remarks: list[Remark]) -> ObservableFit:
    by_size = {entry.size: entry.observables[name] for entry in data}
    if tiny := [size for size, each in by_size.items() if each.is_coarse]:
        remarks.append(
            warning(
                f"at size {listed(tiny)} some of its values were too small for their sums to keep "
                "six digits. Scale it up, under a new name"
            )
        )
    if not all(each.is_number for each in by_size.values()):
        return ObservableFit()
    if any(each.means[0] < 0 for each in by_size.values()):
        remarks.append(note("no exponent: its mean is negative at some size"))
        return ObservableFit()
    quantity = Quantity(
        partial(_point, name),
        prior=lambda dimension, disorder: OPEN_PRIOR,
        takes_any_sizes=True,
        fit_name="the fit of its exponent",
        if_unsuited=warning(_DOUBT + "{fault}"),
        if_untested=warning(
            _DOUBT + "its corrections to scaling are larger than any that the fit was tested on"
        ),
    )
    if not (series := fit_quantity(quantity, data, remarks)):
        remarks.append(
            note(f"no exponent: it takes {FEWEST_POINTS} sizes whose means are clearly above zero")
        )
        return ObservableFit()
    if left_out := [size for size in by_size if size not in series.sizes]:
        remarks.append(
            note(f"size {listed(left_out)} is left out of its exponent: its mean is too near zero")
        )
    if len(few := series.sizes[series.samples < FEWEST_SAMPLES]):
        remarks.append(
            warning(f"{_DOUBT}there are under {FEWEST_SAMPLES} samples at size {listed(few)}")
        )
    return ObservableFit(series.slope, series.sizes, *series.goodness, series=series)
