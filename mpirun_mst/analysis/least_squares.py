"""The fit that papers on percolation print: chosen corrections to scaling, and no prior at all.

The form is linear in its amplitudes, so only the exponents are searched for. At each trial of
those, the best amplitudes follow from linear algebra.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import chdtrc

from mpirun_mst.analysis.columns import checked_columns
from mpirun_mst.analysis.remarks import NoFit
from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import Estimate
from mpirun_mst.results.fit_tables import Correction, FitRow, Form
from mpirun_mst.results.writing import plain
from mpirun_mst.user_io.text import quoted

_LARGEST_POWER = 20.0
"""Of any exponent, given or fitted."""
_FREE_RANGE = (0.05, 10.0)
"""A free y that runs to either end has found no minimum."""
_FREE_STARTS = (0.4, 0.9, 1.7, 3.3)
_WORST_CONDITION = 1e12


def fit_table(
    sizes: ArrayLike,
    values: ArrayLike,
    errors: ArrayLike,
    corrections: Iterable[Correction] | Correction = (1.2,),
    exponent: float | None = None,
    linear: bool = False,
) -> list[dict[str, Any]]:
    """Fit L^d (a + sum of b L^-y) to means, once for each smallest size that leaves a dof.

    `corrections` lists the y, and "free" fits one. `exponent` fixes d. With `linear`, the values
    are logarithms, and the form is d ln L + a + sum of b L^-y. Points must be independent, and
    masked ones are left out. A row whose `converged` is false has a `failure` that says why.
    """
    form = checked_form(corrections, exponent, linear)
    sizes, values, errors = checked_columns(1, sizes=sizes, values=values, errors=errors)
    return plain(fit_rows(sizes, values, errors, form))


def checked_form(corrections: Any, exponent: Any, is_linear: bool) -> Form:
    """From numbers, or their text."""
    is_list = not isinstance(corrections, str) and np.iterable(corrections)
    powers = tuple(map(_correction, corrections if is_list else [corrections]))
    if len(set(powers)) < len(powers):
        raise InputError(f"the corrections must differ, and only one may be free: {list(powers)}")
    if exponent is not None and not abs(_number(exponent)) <= _LARGEST_POWER:
        raise InputError(
            f"the exponent must be a number within {_LARGEST_POWER:g} of zero, "
            f"not {quoted(exponent)}"
        )
    return Form(powers, None if exponent is None else _number(exponent), is_linear)


def _correction(given: Any) -> Correction:
    if isinstance(given, str) and given.strip().lower() == "free":
        return "free"
    if not 0 < _number(given) <= _LARGEST_POWER:
        raise InputError(
            f"a correction is the y of L^-y, above 0 and up to {_LARGEST_POWER:g}, or the word "
            f"free, not {quoted(given)}"
        )
    return _number(given)


def _number(given: Any) -> float:
    """NaN if it is none. Text may be a fraction, such as 91/48."""
    try:
        top, _, bottom = given.partition("/") if isinstance(given, str) else (given, "", "")
        return float(top) / float(bottom or 1)
    except (TypeError, ValueError, ArithmeticError):
        return math.nan


def fit_rows(sizes: Floats, values: Floats, errors: Floats, form: Form) -> list[FitRow]:
    if len(sizes) <= form.parameters:
        raise InputError(
            f"this fit has {form.parameters} parameters, so it needs {form.parameters + 1} sizes "
            f"or more, not {len(sizes)}"
        )
    rows = []
    for smallest in np.unique(sizes):
        kept = sizes >= smallest
        if (dof := int(kept.sum()) - form.parameters) < 1:
            break
        size = plain(smallest, is_size=True)
        try:
            with np.errstate(all="raise", under="ignore"):
                rows.append(_Fit(sizes[kept], values[kept], errors[kept], form).row(size, dof))
        except (NoFit, FloatingPointError, np.linalg.LinAlgError) as fault:
            why = fault if isinstance(fault, NoFit) else "its numbers overflow"
            failure = f"did not converge: {why}"
            rows.append(FitRow(smallest_size=size, dof=dof, converged=False, failure=failure))
    return rows


class _Fit:
    """Of one row. `powers` is always d, followed by each y."""

    def __init__(self, sizes: Floats, values: Floats, errors: Floats, form: Form) -> None:
        self.ln_sizes, self.values, self.errors, self.form = np.log(sizes), values, errors, form
        self.is_free = np.array([form.exponent is None, *(y == "free" for y in form.corrections)])

    def row(self, smallest_size: float, dof: int) -> FitRow:
        powers = self._best_powers()
        amplitudes, residuals = self._solve(powers)
        errors = self._errors(powers, amplitudes)
        of_powers = np.zeros(len(powers))
        of_powers[self.is_free] = errors[len(amplitudes) :]
        exponent, *corrections = map(Estimate, powers.tolist(), of_powers.tolist())
        chi2 = float(residuals @ residuals)
        return FitRow(
            smallest_size=smallest_size,
            exponent=exponent,
            amplitudes=list(map(Estimate, amplitudes.tolist(), errors.tolist())),
            corrections=corrections,
            chi2=chi2,
            dof=dof,
            p_value=float(chdtrc(dof, chi2)),
        )

    def _terms(self, powers: Floats) -> Floats:
        """What each amplitude multiplies, in units of the errors; shape (sizes, amplitudes)."""
        exponents = powers[0] * (not self.form.is_linear) - np.array([0, *powers[1:]])
        return np.exp(np.outer(self.ln_sizes, exponents)) / self.errors[:, None]

    def _solve(self, powers: Floats) -> tuple[Floats, Floats]:
        """The best amplitudes for these powers, and the residuals."""
        target = (self.values - self.form.is_linear * powers[0] * self.ln_sizes) / self.errors
        terms = self._terms(powers)
        scales = terms.max(axis=0)
        amplitudes = np.linalg.lstsq(terms / scales, target, rcond=None)[0] / scales
        return amplitudes, terms @ amplitudes - target

    def _best_powers(self) -> Floats:
        exponent = self._plain_slope() if self.form.exponent is None else self.form.exponent
        found, fault = [], None
        for free in _FREE_STARTS if "free" in self.form.corrections else [0.0]:
            start = [exponent, *(free if y == "free" else y for y in self.form.corrections)]
            try:
                found.append(self._minimum_near(np.array(start, float)))
            except NoFit as error:
                fault = error
        if not found:
            raise NoFit(fault)
        best = min(found, key=lambda powers: float(np.sum(self._solve(powers)[1] ** 2)))
        for y in best[1:][self.is_free[1:]]:
            if any(math.isclose(y, end, rel_tol=1e-2) for end in _FREE_RANGE):
                raise NoFit(f"the free y runs to {'infinity' if y > 1 else 'zero'}")
        return best

    def _plain_slope(self) -> float:
        """Over the larger half of the sizes. It is where the search for d starts."""
        kept = self.ln_sizes >= np.median(self.ln_sizes)
        x, y = self.ln_sizes[kept], self.values[kept]
        y = y if self.form.is_linear else np.log(np.maximum(np.abs(y), self.errors[kept]))
        slope = np.linalg.lstsq(np.column_stack([x, np.ones_like(x)]), y, rcond=None)[0][0]
        return float(np.clip(slope, 1 - _LARGEST_POWER, _LARGEST_POWER - 1))

    def _minimum_near(self, powers: Floats) -> Floats:
        """A local search, since the form has false minima at which a is near zero.

        There d is too large by one of the y, and that correction plays the leading term.
        """
        if not self.is_free.any():
            return powers

        def residuals(free: Floats) -> Floats:
            powers[self.is_free] = free
            return self._solve(powers)[1]

        ranges = [(-_LARGEST_POWER, _LARGEST_POWER), *[_FREE_RANGE] * (len(powers) - 1)]
        bounds = np.array(ranges)[self.is_free].T
        found = least_squares(residuals, powers[self.is_free], "3-point", bounds, ftol=1e-12)
        powers[self.is_free] = found.x
        if not found.success or abs(powers[0]) > 0.99 * _LARGEST_POWER:
            raise NoFit("no minimum was found")
        if self.is_free[0] and not self.form.is_linear:
            leading, *rest = self._solve(powers)[0] * self._terms(powers)[self.ln_sizes.argmax()]
            if abs(sum(rest)) >= abs(leading):
                raise NoFit("the corrections outweigh the leading term")
        return powers

    def _errors(self, powers: Floats, amplitudes: Floats) -> Floats:
        """Of the amplitudes, and then of the free powers. They are not scaled by chi-squared."""
        terms = self._terms(powers)
        by_exponent = 1 / self.errors if self.form.is_linear else terms @ amplitudes
        by_powers = np.column_stack([by_exponent, -(terms * amplitudes)[:, 1:]])
        jacobian = np.hstack([terms, by_powers[:, self.is_free] * self.ln_sizes[:, None]])
        scales = np.maximum(np.abs(jacobian).max(axis=0), 1e-300)
        _, singular, directions = np.linalg.svd(jacobian / scales, full_matrices=False)
        if singular[-1] * _WORST_CONDITION < singular[0]:
            raise NoFit("these sizes cannot tell the parameters apart")
        return np.linalg.norm(directions / singular[:, None], axis=0) / scales
