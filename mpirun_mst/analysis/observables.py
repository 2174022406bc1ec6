"""The power of L with which a user's observable, or a derived quantity, grows."""

from collections.abc import Mapping

import numpy as np

from mpirun_mst.analysis.columns import FEWEST_POINTS
from mpirun_mst.analysis.driver import Point, Quantity, fit_quantity
from mpirun_mst.analysis.priors import OPEN_PRIOR
from mpirun_mst.analysis.remarks import Remark, Subject, listed, note, warning
from mpirun_mst.analysis.series import FEWEST_SAMPLES
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.series_fits import ObservableFit
from mpirun_mst.results.sizes import OwnMean

_CLEAR_OF_ZERO = 3
"""In errors. Nearer to zero, a mean's logarithm has no error bar to speak of."""
_DOUBT = "its exponent's total error may be too small: "


def fit_observables(
    sizes: Mapping[float, Mapping[str, OwnMean]], remarks: list[Remark]
) -> dict[str, ObservableFit]:
    fits = {}
    for name in dict.fromkeys(name for means in sizes.values() for name in means):
        own: list[Remark] = []
        by_size = {size: sizes[size][name] for size in sorted(sizes) if name in sizes[size]}
        fits[name] = _fit(by_size, own)
        remarks += [remark.about(Subject("observable", name)) for remark in own]
    return fits


def _point(found: OwnMean) -> Point | None:
    (mean,) = found.elements
    if found.is_coarse or found.error is None or not mean.value > _CLEAR_OF_ZERO * mean.error:
        return None
    # An error of zero means that all samples were alike. The next one might yet differ.
    relative = max(mean.error / mean.value, 1e-12) if mean.error > 0 else 1 / found.samples
    return Point.single(found.samples, np.log(mean.value), relative)


def _fit(by_size: Mapping[float, OwnMean], remarks: list[Remark]) -> ObservableFit:
    if tiny := [size for size, each in by_size.items() if each.is_coarse]:
        remarks.append(
            warning(
                f"at size {listed(tiny)} some of its values were too small for their sums to keep "
                "six digits. Scale it up, under a new name"
            )
        )
    if any(each.is_sequence for each in by_size.values()):
        return ObservableFit()
    if any(each.elements[0].value < 0 for each in by_size.values()):
        remarks.append(note("no exponent: its mean is negative at some size"))
        return ObservableFit()
    quantity = Quantity(
        lambda entry: _point(by_size[entry.size]),
        prior=lambda dimension, disorder: OPEN_PRIOR,
        takes_any_sizes=True,
        fit_name="the fit of its exponent",
        if_unsuited=warning(_DOUBT + "{fault}"),
        if_untested=warning(
            _DOUBT + "its corrections to scaling are larger than any that the fit was tested on"
        ),
    )
    if not (series := fit_quantity(quantity, [SizeData(size, {}) for size in by_size], remarks)):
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
