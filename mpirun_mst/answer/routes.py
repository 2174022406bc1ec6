"""The two plain routes from one measured slope to d_s. They check the fit of the four lengths.

    detour     d_s = d_min + delta
    backbone   d_s = (7 d_min + d_B) / 8 + the slope of Y

The first also gives the answer where there is no such fit.
"""

import math
from dataclasses import replace

from mpirun_mst.analysis.backbone import CONTROL
from mpirun_mst.answer.published import Known
from mpirun_mst.results.estimates import Aided, Slope

ROUTES = {"detour": {"d_min": 1.0}, "backbone": {"d_min": 1 - CONTROL, "d_backbone": CONTROL}}
"""The weight of each published value."""
FROM_CURVES = ("global", "extrapolated", "pair")
"""The methods that fit r(s)."""
FROM_LOOP = ("lengths", "detour", "backbone")
"""Those that rest on published values."""


def between_routes(known: Known) -> Slope | None:
    """Delta less the slope of Y."""
    if not ROUTES["backbone"].keys() <= known.keys():
        return None
    d_min, d_b = (known[name].estimate for name in ROUTES["backbone"])
    return Slope(CONTROL * (d_b.value - d_min.value), CONTROL * (d_b.error + d_min.error), 0.0)


def on_top_of(known: Slope | None, slope: Slope | None, sign: int = 1) -> Slope | None:
    """A published value plus or minus a slope. The published error counts as systematic."""
    if not (known and slope):
        return None
    systematic = math.hypot(slope.systematic, known.total)
    return Slope(known.value + sign * slope.value, slope.error, systematic)


def on_route(route: str, slope: Slope | None, known: Known) -> Aided | None:
    """d_s from that route's slope."""
    if not (slope and ROUTES[route].keys() <= known.keys()):
        return None
    parts = {name: (weight, known[name].estimate) for name, weight in ROUTES[route].items()}
    value = slope.value + sum(weight * each.value for weight, each in parts.values())
    shifts = {name: weight * each.error for name, (weight, each) in parts.items()}
    return Aided.of(replace(slope, value=value), shifts)
