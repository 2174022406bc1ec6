"""What follows from the measured slopes once published values are added."""

from typing import Literal

from mpirun_mst.answer.published import SYMBOLS, Known, known_in
from mpirun_mst.answer.routes import ROUTES, on_route, on_top_of
from mpirun_mst.declarations.models import Model
from mpirun_mst.results.estimates import Aided, Estimate, Slope
from mpirun_mst.results.whole import Results

Obstacle = Literal["logarithms", "no_scaling"]
"""Why no error of the curves would cover the limit of infinite size. Logarithms spoil all fits."""


def known_of(results: Results) -> Known:
    return known_in(results.dimension or 0, results.analysis.published)


def obstacle_of(results: Results) -> Obstacle | None:
    model, dimension = results.kind, results.medium.dimension
    if model and model.has_logarithms(dimension):
        return "logarithms"
    return "no_scaling" if model and model.breaks_scaling(dimension) else None


def why_effective(results: Results) -> str:
    if results.kind is None or obstacle_of(results) == "logarithms":
        return "the corrections here are logarithms"
    return (
        f"above d = {results.kind.upper_critical_dimension}, the upper critical "
        "dimension, the longest paths outgrow L^d_s, so the curves do not scale as the fits assume"
    )


def derived_from(results: Results) -> dict[str, Slope]:
    """d_s by each route, `d_backbone` and `d_red`: those that can be had."""
    if obstacle_of(results) == "logarithms":
        return {}
    d_min, slopes = known_of(results).get("d_min"), results.backbone and results.backbone.slopes
    found: dict[str, Slope | None] = {}
    for route in ROUTES:
        if d_s := by_route(route, results):
            found[route] = Slope(d_s.value, d_s.error, d_s.systematic)
    if d_min and slopes:
        found["d_backbone"] = on_top_of(d_min.estimate, slopes.get("backbone"))
        found["d_red"] = on_top_of(d_min.estimate, slopes.get("red"), sign=-1)
    return {name: each for name, each in found.items() if each}


def by_route(route: str, results: Results) -> Aided | None:
    """d_s from delta, or from the slope of Y."""
    delta = results.detour and results.detour.delta
    of_y = results.backbone and results.backbone.rest
    return on_route(route, delta if route == "detour" else of_y, known_of(results))


def known_lengths(known: Known, model: Model | None, dimension: int) -> dict[str, Estimate]:
    """The exponents with which three of the loop's lengths grow.

    From the upper critical dimension on, lengths on a torus do not grow with theirs. Only the
    ratios of lengths do, so delta gives the answer there.
    """
    if not model or model.has_logarithms(dimension) or model.breaks_scaling(dimension):
        return {}
    return {name: known[name].estimate for name in SYMBOLS if name in known}


def exponents_of(results: Results) -> dict[str, Slope]:
    """The cross-checks that come from the series fit. No other's error is known to cover."""
    checks, limits = results.all_cross_checks, results.cross_check_limits
    return {name: limit for name, limit in limits.items() if checks[name].method == "series"}
