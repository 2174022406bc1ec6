"""Pairs of estimates that should agree, and whether they do."""

import math
from collections.abc import Iterator
from dataclasses import replace

from mpirun_mst.analysis.curve_fits.tree import MOST_SIGMAS_APART
from mpirun_mst.analysis.mean_series import REFITS
from mpirun_mst.answer.findings import by_route, derived_from, exponents_of, known_of, obstacle_of
from mpirun_mst.answer.lattices import by_lattice, distances, sigmas_apart
from mpirun_mst.answer.published import SYMBOLS
from mpirun_mst.answer.routes import FROM_CURVES, ROUTES, between_routes, on_top_of
from mpirun_mst.results.estimates import Aided, Estimate, Slope
from mpirun_mst.results.notation import with_error
from mpirun_mst.results.whole import Answer, Check, Results

MOST_SIGMAS = 3
SUBJECTS = {
    "lattices": ("one lattice", "the furthest other"),
    "shares": ("d_s from your samples", "d_s from the published ones"),
    **{
        f"hidden_{name}": (f"{symbol} predicted from the other lengths", "the published one")
        for name, symbol in SYMBOLS.items()
    },
    "lengths_without_smallest": ("d_s from all sizes", "d_s without the two smallest"),
    "lengths_without_largest": ("d_s from all sizes", "d_s without the two largest"),
    "detour": ("d_s from the four lengths", "d_s from delta"),
    "backbone": ("d_s from the four lengths", "d_s from Y"),
    "curves": ("the detours", "the curves r(s)"),
    "log_path": ("the mean of ln s", "the curves r(s)"),
    "log_path_without_smallest": ("d_s from all sizes", "d_s without the two smallest"),
    "log_path_without_largest": ("d_s from all sizes", "d_s without the two largest"),
    "deltas": ("delta from all paths", "delta from the wrapping loop"),
    "without_smallest": ("delta from all sizes", "delta without the two smallest"),
    "without_largest": ("delta from all sizes", "delta without the two largest"),
    "routes": ("delta from the detours", "delta from the backbone"),
    "rest_without_smallest": ("Y's slope from all sizes", "that without the two smallest"),
    "rest_without_largest": ("Y's slope from all sizes", "that without the two largest"),
    "fits": ("the global fit", "the extrapolated pairs"),
    "moments": ("the clearest difference between the moments' exponents", "zero"),
    "loop": ("the answer", "d_s from the loop's length"),
    "d_min": ("this run's d_min", "the published one"),
    "d_f": ("this run's d_f", "the published one"),
    "d_backbone": ("this run's d_B", "the published one"),
    "d_red": ("this run's d_red", "the published 1/nu"),
    "known": ("the answer", "the published d_s"),
    "no_detour": ("delta", "its exact value"),
}
"""What the two sides of each check are, unless it says so itself."""
_ZERO = Slope(0.0, 0.0, 0.0)

Pairs = Iterator[tuple[str, Slope | None, Slope | None]]
"""Each check's name and its two sides. It is made if both are there."""


def checks_of(results: Results, answer: Answer) -> dict[str, Check]:
    """Each check that can be made, by name."""
    checks = {}
    if furthest := max(distances(results), key=lambda each: each.sigmas, default=None):
        found, (a, b) = by_lattice(results), furthest.lattices
        check = check_between(found[a].d_s, found[b].d_s)
        checks["lattices"] = replace(check, subjects=(f"d_s on {a}", f"d_s on {b}"))
    for name, first, second in _pairs(results, answer):
        between = sigmas_of_refit if name.endswith(tuple(REFITS)) else sigmas_between
        if first and second and (sigmas := between(first, second)) is not None:
            most = MOST_SIGMAS_APART if name == "fits" else MOST_SIGMAS
            checks[name] = _check(first, second, abs(sigmas), most)
    return checks


def check_between(first: Aided, second: Aided) -> Check:
    """Of two estimates from independent samples."""
    return _check(first, second, sigmas_apart(first, second), MOST_SIGMAS)


def sigmas_between(ours: Estimate, other: Estimate) -> float | None:
    if isinstance(ours, Aided) and isinstance(other, Aided):
        return math.copysign(sigmas_apart(ours, other), ours.value - other.value)
    sigma = math.hypot(ours.total, other.total)
    return (ours.value - other.value) / sigma if sigma else None


def sigmas_of_refit(whole: Estimate, part: Estimate) -> float:
    """How far a fit moves when sizes are left out, in units of the error of that move.

    The refit uses almost the same data, so the variance of the move is the difference of the two
    variances, and not their sum. That difference can come out near zero, because the two fits
    weigh their priors differently. So it is never taken below a quarter of the whole fit's.
    """
    if isinstance(whole, Aided) and isinstance(part, Aided):
        whole, part = whole.own, part.own
    of_move = max(part.total**2 - whole.total**2, whole.total**2 / 4)
    return (whole.value - part.value) / math.sqrt(of_move)


def subjects_of(name: str, check: Check) -> tuple[str, str]:
    return check.subjects or SUBJECTS[name]


def sides(name: str, check: Check) -> list[tuple[str, str]]:
    """What each side is, and its value with its error."""
    values = map(with_error, check.values, check.totals)
    return list(zip(subjects_of(name, check), values, strict=True))


def disagreement(name: str, check: Check) -> str:
    """The warning that a failed check gets."""
    first, second = (f"{subject}, {value}," for subject, value in sides(name, check))
    meaning = "one of the errors is too small. Quote both, and add larger sizes"
    if name == "moments":
        meaning = "paths may scale with more than one exponent. Add larger sizes"
    return f"{first} and {second} lie {check.sigmas:.1f} sigmas apart: {meaning}."


def _check(first: Slope, second: Slope, sigmas: float, most: float) -> Check:
    return Check((first.value, second.value), (first.total, second.total), sigmas, sigmas <= most)


def _pairs(results: Results, answer: Answer) -> Pairs:
    tree, obstacle = results.main_tree, obstacle_of(results)
    if not obstacle:
        yield "curves", derived_from(results).get("detour"), tree.d_s
        yield "log_path", results.log_path and results.log_path.d_s, tree.d_s
    if answer.method in FROM_CURVES and tree.global_fit and tree.extrapolation:
        yield "fits", tree.global_fit.at_infinity, tree.extrapolation.at_infinity
    # Logarithms move each estimate in a way of its own, and a table has only curves.
    if obstacle != "logarithms" and results.kind:
        yield from _of_lengths(results)
        yield from _within_series(results)
        yield from _between_exponents(results, answer, results.kind.universality)


def _of_lengths(results: Results) -> Pairs:
    if not (lengths := results.lengths):
        return
    known = known_of(results)
    for name, predicted in lengths.hidden.items():
        yield f"hidden_{name}", predicted, known[name].estimate if name in known else None
    for name, refit in lengths.refits.items():
        yield f"lengths_{name}", lengths.d_s, refit
    for route in ROUTES:
        yield route, lengths.d_s, by_route(route, results)


def _within_series(results: Results) -> Pairs:
    """Each series fit against itself, on other data or on fewer sizes."""
    if detour := results.detour:
        yield "deltas", detour.estimates.get("detour"), detour.estimates.get("loop_detour")
        for name, refit in detour.refits.items():
            yield name, detour.delta, refit
        # The routes are compared as values of delta, since most of d_min's error is common to both.
        of_y = results.backbone and results.backbone.rest
        yield "routes", detour.delta, on_top_of(between_routes(known_of(results)), of_y)
    if results.backbone and by_route("backbone", results):
        for name, refit in results.backbone.refits.items():
            yield f"rest_{name}", results.backbone.rest, refit
    if results.log_path:
        for name, refit in results.log_path.refits.items():
            yield f"log_path_{name}", results.log_path.d_s, refit


def _between_exponents(results: Results, answer: Answer, universality: str) -> Pairs:
    """The run's exponents against each other, and against published ones."""
    scales, derived = obstacle_of(results) is None, derived_from(results)
    known = {name: value.estimate for name, value in known_of(results).items()}
    # Above the upper critical dimension, paths, loops and masses on a torus outgrow their
    # exponents, so none is a check there. Ratios of two lengths are not affected.
    own = exponents_of(results) if scales else {}
    if scales and (differences := results.main_tree.moment_differences):
        yield "moments", max(differences.values(), key=lambda e: abs(e.value) / e.total), _ZERO
    yield "loop", answer, own.get("loop")
    if universality == "percolation":
        for name in ("d_min", "d_f"):
            yield name, own.get(name), known.get(name)
        for name in ("d_backbone", "d_red"):
            yield name, derived.get(name), known.get(name)
    if scales:
        known_d_s = "best_elsewhere" if universality == "percolation" else universality
        yield "known", answer, known.get(known_d_s)
    else:
        yield "no_detour", results.detour and results.detour.delta, _ZERO
