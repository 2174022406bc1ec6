"""From every size's batch curves to all the estimates and warnings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mpirun_mst.analysis.by_products import growth_exponent, mean_of, shortest_loops, threshold
from mpirun_mst.analysis.detours import NAMES, detour_means, fit_detours, listed
from mpirun_mst.analysis.notes import Note, reworded
from mpirun_mst.analysis.options import Options
from mpirun_mst.analysis.pooling import MIN_POINTS, Pooled, pool
from mpirun_mst.analysis.results import Analysis, SizeResult
from mpirun_mst.analysis.tree import analyze_tree
from mpirun_mst.curves import SizeData

_FEW_BATCHES = 20
_FEW_SAMPLES_PER_BATCH = 5


def analyze_sizes(data: Sequence[SizeData], options: Options) -> Analysis:
    """Analyse every kind of tree. Too little data gives None and a warning, never an exception."""
    data = sorted(data, key=lambda entry: entry.size)
    sizes = [_describe(entry) for entry in data]
    warnings = _batch_warnings(sizes)
    detour = fit_detours(data, warnings)
    checks = {
        "loop": growth_exponent(data, "loop_length"),
        "d_min": growth_exponent([shortest_loops(entry) for entry in data], "shortest_loop"),
        "p_c": threshold(data),
    }
    loop = checks["loop"].limit if checks["loop"] else None
    if loop is None and any("loop_length" in entry.by_products for entry in data):
        warnings.append(
            Note("no d_s from the loop length, and no d_f: each needs two pairs of sizes")
        )

    trees = {}
    for name in dict.fromkeys(name for entry in data for name in entry.curves):
        notes: list[str] = []
        tree = analyze_tree(_pool_all(data, name, notes), options, notes)
        trees[name] = replace(
            tree,
            estimates={"extrapolated": None, "global": None, **tree.estimates, "loop": loop},
            d_f=growth_exponent(data, f"{name}_sites"),
        )
        warnings += [reworded(note, f"{name}: {note}") for note in notes]
    if not trees:
        warnings.append("no d_s: there are no curves")
    found = {name: check for name, check in checks.items() if check}
    return Analysis(sizes, trees, found, [reworded(each, f"{each}.") for each in warnings], detour)


def _pool_all(data: Sequence[SizeData], tree: str, notes: list[str]) -> list[Pooled]:
    curves = []
    for entry in (entry for entry in data if tree in entry.curves):
        curve = pool(entry.size, entry.curves[tree])
        if curve is None:
            notes.append(
                f"size {entry.size:g} is left out: fewer than {MIN_POINTS} values of s "
                "are reached by half of its batches"
            )
            continue
        if not curve.has_errors:
            why = "it has one batch" if curve.batches == 1 else "its batches are all alike"
            notes.append(f"size {entry.size:g} is left out of the fits: {why}, so no error bars")
        curves.append(curve)
    return curves


def _describe(data: SizeData) -> SizeResult:
    counts = data.batch_samples
    batches = max((len(curves.r) for curves in data.curves.values()), default=0)
    return SizeResult(
        size=data.size,
        samples=None if counts is None else int(np.sum(counts)),
        batches=batches if counts is None else len(counts),
        cpu_seconds=data.cpu_seconds,
        by_products={name: mean_of(data, name) for name in data.by_products},
        detours=_describe_detours(data),
    )


def _describe_detours(data: SizeData) -> dict[str, Any]:
    if data.detours is None:
        return {
            "detour_samples": 0,
            **dict.fromkeys([*NAMES, "shortest_loop", "detour_covariance"]),
        }
    return {
        "detour_samples": data.detours.samples,
        **detour_means(data.detours),
        "shortest_loop": mean_of(shortest_loops(data), "shortest_loop"),
        "detour_covariance": data.detours.covariance,
    }


def _batch_warnings(sizes: Sequence[SizeResult]) -> list[str]:
    few = [e.size for e in sizes if 1 < e.batches < _FEW_BATCHES]
    small = [e.size for e in sizes if e.samples and e.samples < _FEW_SAMPLES_PER_BATCH * e.batches]
    warnings = []
    if few:
        warnings.append(
            f"too few batches (under {_FEW_BATCHES}) at size {listed(few)}: "
            "the error bars are themselves uncertain"
        )
    if small:
        warnings.append(
            Note(
                f"small batches (under {_FEW_SAMPLES_PER_BATCH} samples each) at size "
                f"{listed(small)}: the per-batch d_s may be biased; "
                "the pooled fits are not affected"
            )
        )
    return warnings
