"""What follows from the measured slopes once published values are added, and by which route."""

import math
from typing import Literal

from mpirun_mst.answer.published import Known, known_in
from mpirun_mst.answer.routes import Counts, forecasts_of, on_top_of, published_part, routes_for
from mpirun_mst.results.estimates import Method, Slope
from mpirun_mst.results.sizes import SizeMeans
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
    d_min, of_y = (published_part(route, known_of(results)) for route in ("detour", "backbone"))
    slopes = results.backbone.slopes if results.backbone else {}
    found = {
        "detour": on_top_of(d_min, slope_on("detour", results)),
        "backbone": on_top_of(of_y, slope_on("backbone", results)),
        "d_backbone": on_top_of(d_min, slopes.get("backbone")),
        "d_red": on_top_of(d_min, slopes.get("red"), sign=-1),
    }
    return {name: each for name, each in found.items() if each}


def slope_on(route: str, results: Results) -> Slope | None:
    """What is measured on that route: delta, or the slope of Y."""
    if route == "backbone":
        return results.backbone and results.backbone.rest
    return results.detour and results.detour.delta


def exponents_of(results: Results) -> dict[str, Slope]:
    """The cross-checks that come from the series fit. No other's error is known to cover."""
    checks, limits = results.all_cross_checks, results.cross_check_limits
    return {name: limit for name, limit in limits.items() if checks[name].method == "series"}


def routes_of(results: Results) -> list[Method]:
    """The routes that go before the curves r(s), the best first."""
    if results.lattices:  # A coarse lattice must not choose the route of a finer one.
        finest = min(results.lattices, key=_own_forecast)
        return [route for route in routes_of(finest) if route in derived_from(finest)]
    if not results.dimension:
        return []
    return routes_for(results.medium, map(_counts, results.sizes.values()), _forecasts(results))


def _forecasts(results: Results) -> dict[str, float]:
    """Of d_s's total by each route. The `curves` have no forecast, so theirs is their total."""
    fits = {"detour": results.detour, "backbone": results.backbone}
    of_slopes = {route: fit.forecast for route, fit in fits.items() if fit}
    forecasts = forecasts_of(of_slopes, known_of(results))
    if curves := results.main_tree.global_fit or results.main_tree.d_s:
        forecasts["curves"] = curves.total
    return forecasts


def _own_forecast(results: Results) -> float:
    """Of the method that this lattice would answer by."""
    forecasts = map(_forecasts(results).get, [*routes_of(results), "curves"])
    return next(filter(None, forecasts), math.inf)


def _counts(size: SizeMeans) -> Counts:
    backbones = size.backbone.samples if size.backbone else 0
    return Counts(size.samples or 0, size.detour_samples, backbones)
