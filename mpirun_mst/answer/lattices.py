"""What each of several lattices brings to one answer, and how far they lie apart."""

import math
from dataclasses import replace
from itertools import combinations

from mpirun_mst.answer.findings import known_of, routes_of, slope_on
from mpirun_mst.answer.routes import between_routes, on_top_of
from mpirun_mst.results.estimates import Slope
from mpirun_mst.results.series_fits import Refits
from mpirun_mst.results.whole import Distance, Results


def route_of(joint: Results) -> str:
    """The one on which all its lattices are compared and weighed."""
    return "backbone" if "backbone" in routes_of(joint) else "detour"


def slope_of_y(lattice: Results, route: str) -> tuple[Slope | None, Refits]:
    """One lattice's slope of Y, and its refits, in a joint analysis on this route.

    If the joint answer is from Y and the lattice's own is not, its delta is the better measurement.
    The published values then turn that into a slope of Y.
    """
    detour, backbone = lattice.detour, lattice.backbone
    if route != "backbone" or "backbone" in routes_of(lattice):
        return (backbone.rest, backbone.refits) if backbone else (None, {})
    if not (detour and (gap := between_routes(known_of(lattice)))):
        return None, {}
    less_gap = replace(gap, value=-gap.value)
    refits = {name: on_top_of(less_gap, each) for name, each in detour.refits.items()}
    return on_top_of(less_gap, detour.delta), refits


def measured_slopes(joint: Results) -> dict[str, Slope]:
    """By label, the slope that each lattice gives towards the joint answer: Y's, or delta."""
    route = route_of(joint)
    slopes = {
        each.medium.label: slope_of_y(each, route)[0]
        if route == "backbone"
        else slope_on(route, each)
        for each in joint.lattices
    }
    return {label: slope for label, slope in slopes.items() if slope}


def distances(joint: Results) -> list[Distance]:
    """Between slopes and not answers, since the error of the published values is common to all."""
    return [
        Distance((a, b), abs(x.value - y.value) / math.hypot(x.total, y.total))
        for (a, x), (b, y) in combinations(measured_slopes(joint).items(), 2)
    ]
