"""The estimates that an answer is drawn from, read from the results of any version."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from mpirun_mst.analysis.curve_fits.results import Headline
from mpirun_mst.analysis.estimates import Slope
from mpirun_mst.answer.published import Known, given_for, known_in
from mpirun_mst.answer.routes import Counts, forecasts_of, on_top_of, published_part, routes_for
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MODELS, Model, main_tree_first

Content = Mapping[str, Any]
Obstacle = Literal["logarithms", "no_scaling"]
"""Why no error of the curves would cover the limit of infinite size. Logarithms spoil all fits."""


@dataclass(frozen=True)
class Findings:
    """What could not be measured is None, or absent."""

    model: Model | None
    dimension: int
    """A table has no model, and its dimension is 0."""
    known: Known
    trees: list[str]
    """The main one first. The estimates from r(s), and d_f, are of that one."""
    curves: Headline | None
    global_fit: Slope | None
    extrapolation: Slope | None
    delta: Slope | None
    deltas: Mapping[str, Slope | None]
    """From each kind of detour alone."""
    refits: Mapping[str, Slope | None]
    exponents: Mapping[str, Slope | None]
    """`loop`, `d_min` and `d_f`, by the series fit alone: no other's error is known to cover."""
    slopes: Mapping[str, Slope | None]
    """The backbone's four."""
    rest_refits: Mapping[str, Slope | None]
    log_path: Slope | None
    log_path_refits: Mapping[str, Slope | None]
    moment_differences: Mapping[str, Slope | None]
    routes: list[str]
    """Those that go before the curves, the best first."""
    forecasts: Mapping[str, float]
    """Of d_s's total by each route. The `curves` have no forecast, so theirs is their total."""
    lattices: Mapping[str, "Findings"]
    """Of a joint analysis, by label."""

    @property
    def obstacle(self) -> Obstacle | None:
        if self.model and self.model.has_logarithms(self.dimension):
            return "logarithms"
        return "no_scaling" if self.model and self.model.breaks_scaling(self.dimension) else None

    @property
    def derived(self) -> dict[str, Slope]:
        """What follows with published values: d_s by each route, `d_backbone` and `d_red`."""
        if self.obstacle == "logarithms":
            return {}
        d_min, of_y = (published_part(route, self.known) for route in ("detour", "backbone"))
        found = {
            "detour": on_top_of(d_min, self.delta),
            "backbone": on_top_of(of_y, self.slopes.get("rest")),
            "d_backbone": on_top_of(d_min, self.slopes.get("backbone")),
            "d_red": on_top_of(d_min, self.slopes.get("red"), sign=-1),
        }
        return {name: each for name, each in found.items() if each}


def findings_of(results: Content) -> Findings:
    trees, detour = main_tree_first(results["trees"]), results.get("detour") or {}
    tree = results["trees"][trees[0]] if trees else {}
    backbone, log_path = results.get("backbone") or {}, results.get("log_path") or {}
    d_s, exponents = tree.get("d_s"), {**results.get("cross_checks", {}), "d_f": tree.get("d_f")}
    lattices = {Medium.of(each).label: findings_of(each) for each in results.get("lattices", ())}
    known, global_fit = known_of(results), _of_fit(tree.get("global_fit"), "d_s")
    of_slopes = {"detour": detour.get("forecast"), "backbone": backbone.get("forecast")}
    forecasts, routes = forecasts_of(of_slopes, known), []
    if curves := global_fit or slope_of(d_s):
        forecasts["curves"] = curves.total
    if lattices:  # A coarse lattice must not choose the route of a finer one.
        finest = min(lattices.values(), key=_own_forecast)
        routes = [route for route in finest.routes if route in finest.derived]
    elif results["dimension"]:
        counts = map(counts_of, results["sizes"].values())
        routes = routes_for(Medium.of(results), counts, forecasts)
    return Findings(
        model=MODELS.get(results["model"]),
        dimension=results["dimension"] or 0,
        known=known,
        trees=trees,
        curves=d_s and Headline(d_s["value"], d_s["error"], d_s["systematic"], d_s["method"]),
        global_fit=global_fit,
        extrapolation=_of_fit(tree.get("extrapolation"), "limit"),
        delta=slope_of(detour.get("delta")),
        deltas=_slopes(detour, "estimates"),
        refits=_slopes(detour, "refits"),
        exponents={
            name: _of_fit(fit, "limit")
            for name, fit in exponents.items()
            if fit and fit.get("method") == "series"
        },
        slopes=_slopes(backbone, "slopes"),
        rest_refits=_slopes(backbone, "refits"),
        log_path=slope_of(log_path.get("d_s")),
        log_path_refits=_slopes(log_path, "refits"),
        moment_differences=_slopes(tree, "moment_differences"),
        routes=routes,
        forecasts=forecasts,
        lattices=lattices,
    )


def _own_forecast(found: Findings) -> float:
    forecasts = map(found.forecasts.get, [*found.routes, "curves"])
    return next(filter(None, forecasts), math.inf)


def known_of(results: Content) -> Known:
    return known_in(results["dimension"], given_for(results))


def counts_of(size: Content) -> Counts:
    backbones = size.get("backbone", {}).get("samples", 0)
    return Counts(size.get("samples") or 0, size.get("detour_samples", 0), backbones)


def _slopes(fit: Content, key: str) -> dict[str, Slope | None]:
    return {name: slope_of(each) for name, each in (fit.get(key) or {}).items()}


def slope_of(estimate: Content | None) -> Slope | None:
    if not estimate:
        return None
    return Slope(estimate["value"], estimate["error"], estimate.get("systematic") or 0.0)


def _of_fit(fit: Content | None, key: str) -> Slope | None:
    """A fit keeps its systematic error beside its estimate."""
    return slope_of({**fit[key], "systematic": fit.get("systematic")}) if fit and fit[key] else None
