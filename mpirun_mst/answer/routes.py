"""The two routes from a measured slope to d_s, and the rule that picks a run's method.

    detour     d_s = d_min + delta
    backbone   d_s = (7 d_min + d_B) / 8 + the slope of Y

Taking whichever estimate has the smaller total would favour one whose total is too small by chance.
So where every sample has everything, the medium alone decides. Where some lack a backbone or
detours, the methods rest on different samples, and the least forecast decides. No share of the
counts could: samples that a method does not use would then take the answer from it.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mpirun_mst.analysis.backbone import CONTROL
from mpirun_mst.analysis.estimates import Slope
from mpirun_mst.answer.published import Known
from mpirun_mst.declarations.medium import Medium

ROUTES = {"detour": {"d_min": 1.0}, "backbone": {"d_min": 1 - CONTROL, "d_backbone": CONTROL}}
"""The weight of each published value."""
FROM_CURVES = ("global", "extrapolated", "pair")
"""The methods that fit r(s)."""
_Y_IS_BETTER = (4, 5)
"""The dimensions in which Y misses a planted slope by less than delta does: docs/backbone.md.
That rests on its small corrections, which site disorder does not have."""


class Counts(NamedTuple):
    """One size's samples, and how many of them have detours and a backbone."""

    samples: int
    detours: int
    backbones: int


def published_part(route: str, known: Known) -> Slope | None:
    """Its values may come from one set of samples, so their errors add linearly."""
    value = error = 0.0
    for name, weight in ROUTES.get(route, {}).items():
        if name not in known:
            return None
        each = known[name].estimate
        value, error = value + weight * each.value, error + weight * each.error
    return Slope(value, error, 0.0)


def between_routes(known: Known) -> Slope | None:
    """Delta less the slope of Y."""
    if not ROUTES["backbone"].keys() <= known.keys():
        return None
    d_min, d_b = (known[name].estimate for name in ROUTES["backbone"])
    return Slope(CONTROL * (d_b.value - d_min.value), CONTROL * (d_b.error + d_min.error), 0.0)


def on_top_of(known: Slope | None, slope: Slope | None, sign: int = 1) -> Slope | None:
    """The published value's error counts as systematic."""
    if not (known and slope):
        return None
    systematic = math.hypot(slope.systematic, known.total)
    return Slope(known.value + sign * slope.value, slope.error, systematic)


def forecasts_of(slopes: Mapping[str, float | None], known: Known) -> dict[str, float]:
    """Of d_s's total by each route that can be taken, from those of the slopes."""
    return {
        route: math.hypot(total, part.error)
        for route, total in slopes.items()
        if total and (part := published_part(route, known))
    }


def routes_for(
    medium: Medium, sizes: Iterable[Counts], forecasts: Mapping[str, float] | None = None
) -> list[str]:
    """Those that go before the curves r(s), the best first.

    `forecasts` are by route, and of the `curves`.
    """

    def forecast(method: str) -> float:
        return (forecasts or {}).get(method, math.inf)

    samples, detours, backbones = map(sum, zip((0, 0, 0), *sizes, strict=True))
    routes = ["detour"] if detours else []
    y_may_answer = backbones and medium.dimension in _Y_IS_BETTER and medium.disorder == "bond"
    if y_may_answer and (backbones == detours or forecast("backbone") < forecast("detour")):
        routes.insert(0, "backbone")
    if detours < samples and all(forecast("curves") < forecast(route) for route in routes):
        return []
    return routes
