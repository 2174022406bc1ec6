"""The one step that would improve an answer most. It reads no clock, so it repeats exactly."""

import math
from collections.abc import Mapping
from typing import Any

from mpirun_mst.analysis.detours import LADDER, listed
from mpirun_mst.analysis.precision import delta_total
from mpirun_mst.analysis.results import DetourFit
from mpirun_mst.models import MODELS
from mpirun_mst.planning.ladder import FEWEST_SAMPLES, count_text, ladder, rounded, share
from mpirun_mst.trees.limits import mean_tree_sites

Results = Mapping[str, Any]

_MORE = 4
"""The steps are compared at this multiple of the work done."""
_WORTH_NEW_SIZES = 0.9
_MOST_NEW_SIZES = 3


def advice_for(results: Results, fit: DetourFit | None) -> str | None:
    if not (answer := results["answer"]):
        return None
    if not all(check["agrees"] for check in results["checks"].values()):
        return "add larger sizes, which will show which side of a failed check moves."
    if answer["effective"]:
        has_logarithms = MODELS[results["model"]].has_logarithms(results["dimension"])
        cause = "removes the logarithms" if has_logarithms else "makes the scaling form hold"
        return f"add larger sizes to follow its drift. No size in reach {cause}."
    if answer["method"] == "detour" and fit:
        return _for_detours(results, fit)
    if not fit and results["model"] and MODELS[results["model"]].has_detours:
        lacking = [size for size in LADDER if str(size) not in results["sizes"]]
        where = f"add sizes {listed(lacking)}" if lacking else "raise the samples"
        return f"{where}, with `detours: true`. Detours give a far smaller error than the curves."
    if answer["method"] != "pair" and answer["error"] > answer["systematic"]:
        return f"take {_MORE} times the samples: the error is mostly noise."
    twice = 2 * max(map(float, results["sizes"]))
    return f"add a larger size, such as {twice:g}: corrections to scaling limit it more than noise."


def _for_detours(results: Results, fit: DetourFit) -> str:
    d_min = results["detour"]["d_min"]["error"]
    if d_min > fit.delta.total:
        return (
            f"only a better d_min would help much. Its error, {d_min:.2g}, exceeds that of delta, "
            f"{fit.delta.total:.2g}: quote delta too, which stays good when d_min improves."
        )
    done = {int(size): results["sizes"][f"{size:g}"]["detour_samples"] for size in fit.sizes}
    scale = fit.delta.total / delta_total(fit, done)

    def outcome(delta: float) -> str:
        return f"The total should fall to about {math.hypot(scale * delta, d_min):.2g}."

    repeated = delta_total(fit, {size: _MORE * count for size, count in done.items()})
    steps = [(delta_total(fit, done | new), new) for new in _new_sizes(results["dimension"], done)]
    extended, new = min(steps, key=lambda step: step[0], default=(math.inf, {}))
    if extended > _WORTH_NEW_SIZES * repeated:
        return f"take {_MORE} times the samples at every size. {outcome(repeated)}"
    counts = ", ".join(f"{size}: {count_text(count)}" for size, count in new.items())
    return (
        f"add the sizes and samples {{{counts}}}, at {_MORE - 1} times the cost so far. "
        f"{outcome(extended)}"
    )


def _new_sizes(dimension: int, done: Mapping[int, int]) -> list[dict[int, int]]:
    """Ways to spend the extra work on the next few sizes."""
    work = sum(count * mean_tree_sites(dimension, size) for size, count in done.items())
    larger = [size for size in ladder(dimension) if size > max(done)][:_MOST_NEW_SIZES]
    ways = [
        share((_MORE - 1) * work, {size: mean_tree_sites(dimension, size) for size in larger[:end]})
        for end in range(1, len(larger) + 1)
    ]
    return [
        {size: rounded(count) for size, count in way.items()}
        for way in ways
        if min(way.values()) >= FEWEST_SAMPLES
    ]
