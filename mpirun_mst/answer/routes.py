"""The two routes from a measured slope to d_s, and the rule that picks a run's method.

    detour     d_s = d_min + delta
    backbone   d_s = (7 d_min + d_B) / 8 + the slope of Y

Taking whichever estimate has the smaller total would favour one whose total is too small by chance.
So where every sample has detours and a backbone, only the dimension and the disorder decide.

Where some samples lack one of those, the methods rest on different samples, and the one with the
least forecast error answers. A rule on the share of samples with a backbone would not do: adding
samples without one could then move the answer to a worse method.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mpirun_mst.analysis.backbone import CONTROL
from mpirun_mst.answer.published import Known
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.results.estimates import Method, Slope

ROUTES = {"detour": {"d_min": 1.0}, "backbone": {"d_min": 1 - CONTROL, "d_backbone": CONTROL}}
"""The weight of each published value."""
PARTS = {"detour": ("d_min", "delta"), "backbone": ("d_min and d_B", "Y's slope")}
"""What is published, and what is measured, on each route to d_s."""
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
    """What a route adds to its slope.

    The published values may come from one set of samples, so their errors add linearly.
    """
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
    """A published value plus or minus a slope. The published error counts as systematic."""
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
) -> list[Method]:
    """Those that go before the curves r(s), the best first.

    `forecasts` are by route, and of the `curves`.
    """

    def forecast(method: str) -> float:
        return (forecasts or {}).get(method, math.inf)

    samples, detours, backbones = map(sum, zip((0, 0, 0), *sizes, strict=True))
    routes: list[Method] = ["detour"] if detours else []
    y_may_answer = backbones and medium.dimension in _Y_IS_BETTER and medium.disorder == "bond"
    if y_may_answer and (backbones == detours or forecast("backbone") < forecast("detour")):
        routes.insert(0, "backbone")
    if detours < samples and all(forecast("curves") < forecast(route) for route in routes):
        return []
    return routes
