"""The best d_s that the loop gives on each lattice, and on all of them together."""

import math
from itertools import combinations
from typing import NamedTuple

from mpirun_mst.analysis.joint import joint_aided
from mpirun_mst.answer.findings import by_route
from mpirun_mst.answer.routes import FROM_LOOP
from mpirun_mst.results.estimates import Aided, Method
from mpirun_mst.results.whole import Distance, Results


class Best(NamedTuple):
    method: Method
    d_s: Aided


def best_of(results: Results) -> Best | None:
    """From the four lengths, or from delta where there is no fit of those."""
    if not results.lattices:
        return _on_one_lattice(results)
    if not (found := list(by_lattice(results).values())):
        return None
    d_s, weights = joint_aided([each.d_s for each in found])
    counted = {each.method for each, weight in zip(found, weights, strict=True) if weight}
    return Best("lengths" if "lengths" in counted else "detour", d_s)


def error_budget(results: Results) -> Aided | None:
    """The answer, with the published values' part of its error told apart."""
    if not (answer := results.answer):
        return None
    found = None
    if answer.method == "backbone":
        found = by_route(answer.method, results)
    elif answer.method in FROM_LOOP and (best := best_of(results)):
        found = best.d_s
    return Aided(answer.value, answer.error, answer.systematic, found.shifts if found else {})


def by_lattice(joint: Results) -> dict[str, Best]:
    """By label."""
    return {e.medium.label: best for e in joint.lattices if (best := _on_one_lattice(e))}


def _on_one_lattice(results: Results) -> Best | None:
    """Where most samples lack a backbone, delta can be the sharper. Then both are weighed."""
    from_delta = by_route("detour", results)
    if not results.lengths:
        return Best("detour", from_delta) if from_delta else None
    counts = [
        (e.backbone.samples if e.backbone else 0, e.detour_samples) for e in results.sizes.values()
    ]
    shares = [backbones / detours for backbones, detours in counts if detours]
    if not from_delta or min(shares, default=1) == 1:
        return Best("lengths", results.lengths.d_s)
    # A mean over a share of some samples is correlated with the mean over all by that share's root.
    overlap = math.sqrt(sum(shares) / len(shares))
    d_s, (weight, _) = joint_aided([results.lengths.d_s, from_delta], overlap=overlap)
    return Best("lengths" if weight else "detour", d_s)


def curves_go_first(results: Results) -> bool:
    """Whether r(s) gives the answer: only if it has samples that the loop lacks, and is sharper.

    Where all have the same samples, no total decides. That would favour one that is too small by
    chance.
    """
    if results.lattices:  # A coarse lattice must not choose the method of a finer one.
        return curves_go_first(min(results.lattices, key=_least_total))
    return _of_curves(results) < _of_loop(results) and any(
        each.detour_samples < (each.samples or 0) for each in results.sizes.values()
    )


def _least_total(results: Results) -> float:
    return _of_curves(results) if curves_go_first(results) else _of_loop(results)


def _of_curves(results: Results) -> float:
    curves = results.main_tree.global_fit or results.main_tree.d_s
    return curves.total if curves else math.inf


def _of_loop(results: Results) -> float:
    """Delta counts with its forecast, which a lucky fluctuation cannot lower."""
    totals = [results.lengths.d_s.total] if results.lengths else []
    if results.detour and results.detour.forecast and (d_s := by_route("detour", results)):
        totals.append(math.hypot(results.detour.forecast, d_s.published_error))
    return min(totals, default=math.inf)


def sigmas_apart(first: Aided, second: Aided) -> float:
    """What both owe to the same published value cancels."""
    names = {*first.shifts, *second.shifts}
    shifts = {name: first.shifts.get(name, 0) - second.shifts.get(name, 0) for name in names}
    sigma = math.hypot(Aided.of(first.own, shifts).total, second.own.total)
    return abs(first.value - second.value) / sigma


def distances(joint: Results) -> list[Distance]:
    return [
        Distance((a, b), sigmas_apart(x.d_s, y.d_s))
        for (a, x), (b, y) in combinations(by_lattice(joint).items(), 2)
    ]
