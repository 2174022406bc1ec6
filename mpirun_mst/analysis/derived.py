"""A formula of means at one size, with its error."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from mpirun_mst.analysis.remarks import NoFit
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.expressions import Expression, Mean
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.sizes import DerivedMean

Located = dict[Mean, tuple[Means, int]]
"""Each mean's group, and its place in that."""


class Undefined(NoFit):
    """The formula has no finite value at these means."""


class NeedsBatches(NoFit):
    """Saved results do not say how two of the means vary together."""


def located(expression: Expression, data: SizeData, observables: Collection[str]) -> Located | None:
    """None if the size lacks a mean. A name among the `observables` is never a built-in one."""
    found = {}
    for mean in expression.means:
        if mean.name in observables:
            group, element = data.observables.get(mean.name), mean.element or 0
            if not group or not -len(group.names) <= element < len(group.names):
                return None
            found[mean] = group, element % len(group.names)
        elif group := data.group_of(mean.name):
            found[mean] = group, group.names.index(mean.name)
        else:
            return None
    return found


def derive(expression: Expression, size: float, means: Located, samples: int) -> DerivedMean:
    """By jackknife if the means have their batches. `samples` are those of the whole size."""
    centres = {mean: float(group.means[k]) for mean, (group, k) in means.items()}
    samples = min((group.samples for group, _ in means.values()), default=samples)
    value = float(expression.value(size, centres.__getitem__))
    if samples < 2:
        raise NoFit("one sample gives no error")
    if not math.isfinite(value):
        raise Undefined("it is undefined, or infinite")
    if any(group.batch_numbers is None for group, _ in means.values()):
        variance = _propagated(expression, size, means)
    else:
        variance = _jackknife(expression, size, means, value)
    if not math.isfinite(variance):
        raise NoFit("within its error it is undefined, or infinite")
    by_text = {str(mean): centre for mean, centre in centres.items()}
    return DerivedMean(value, math.sqrt(max(variance, 0)), samples, means=by_text)


def _jackknife(expression: Expression, size: float, means: Located, value: float) -> float:
    """Leave out one batch at a time, from all the means at once.

    A batch with a share h of the samples counts with 1 - h. For B equal batches that is the usual
    (B - 1) / B, and for unequal ones it still gives a plain mean's variance without bias.
    """
    numbers = {mean: np.asarray(group.batch_numbers) for mean, (group, _) in means.items()}
    batches = 1 + max((each.max() for each in numbers.values()), default=0)
    without, least_share = {}, np.ones(batches)
    with np.errstate(all="ignore"):
        for mean, (group, k) in means.items():
            counts, own = group.batch_samples, numbers[mean]
            without[mean] = np.full(batches, group.means[k])
            offsets = group.batch_means[:, k] - group.means[k]
            without[mean][own] -= offsets * counts / (group.samples - counts)
            least_share[own] = np.minimum(least_share[own], counts / group.samples)
        moves = expression.value(size, without.__getitem__) - value
        return float(np.sum((1 - least_share) * moves**2))


def _propagated(expression: Expression, size: float, means: Located) -> float:
    """From the saved covariances. To first order in the errors, this is the jackknife."""
    covariance = np.array([[_covariance(a, b, means) for b in means] for a in means])
    # Far smaller steps than the errors: the means of a width or a ratio move nearly in step.
    steps = 1e-3 * np.sqrt(np.clip(covariance.diagonal(), 0, None))
    centres = np.array([group.means[k] for group, k in means.values()])

    def moved(shifts: Floats) -> Floats:
        rows = dict(zip(means, centres[:, None] + shifts, strict=True))
        return expression.value(size, rows.__getitem__)

    with np.errstate(all="ignore"):
        rises = moved(np.diag(steps)) - moved(-np.diag(steps))
        gradient = rises / np.where(steps > 0, 2 * steps, 1)
        return float(gradient @ covariance @ gradient)


def _covariance(first: Mean, second: Mean, means: Located) -> float:
    (group, i), (other, j) = means[first], means[second]
    found = group.covariances.get((min(i, j), max(i, j))) if group is other else None
    if found is None:
        raise NeedsBatches(f"saved results do not say how {first} and {second} vary together")
    return found


def pooled_derived(
    expression: Expression, size: float, parts: Sequence[DerivedMean]
) -> DerivedMean | None:
    """The formula of the pooled means, so that many small runs bring no more bias than one."""
    counts = np.array([part.samples for part in parts])
    weights = counts / counts.sum()
    means = {text: float(weights @ [part.means[text] for part in parts]) for text in parts[0].means}
    value = float(expression.value(size, lambda mean: means[str(mean)]))
    error = math.hypot(*weights * [part.elements[0].error for part in parts])
    found = DerivedMean(value, error, int(counts.sum()), means=means)
    return found if math.isfinite(value) else None
