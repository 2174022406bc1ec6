"""Saved results as the input of a new analysis: runs on one lattice become one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from mpirun_mst.analysis.pooling import by_name, pooled_sizes
from mpirun_mst.analysis.remarks import CURVES, Remark, note, warning
from mpirun_mst.answer.assembly import Measured
from mpirun_mst.answer.joining import header_of, lead_of
from mpirun_mst.measured.expressions import parse_all
from mpirun_mst.results.upgrade import understates_errors
from mpirun_mst.results.whole import JoinedRun, Results


def pooled(parts: Sequence[Results]) -> Measured:
    """Their means are added up. Their curves cannot be, so those of the largest stand for all."""
    lead = lead_of(parts)
    remarks: list[Remark] = []
    derived = parse_all(lead.analysis.derived)
    functions = by_name(part.functions for part in parts)
    results = replace(
        header_of(parts),
        sizes=pooled_sizes([part.sizes for part in parts], remarks, derived),
        functions={name: reduce(or_, each) for name, each in functions.items()},
        trees={} if understates_errors(lead) else lead.trees,
        cross_checks=dict.fromkeys(("p_c", "loop", "d_min")),
    )
    if understates_errors(lead):
        text = f"the curves of version {lead.program_version} are left out"
        remarks.append(warning(f"{text}: give their run's folder"))
    if not any(means.detour_samples for means in results.sizes.values()):
        remarks.append(warning("no run has detours: add samples, with `detours: true`"))
    if not lead.trees:
        remarks.append(note("no curves r(s) of these very samples: those need a run's folder"))
    elif results.trees and len(parts) > 1:
        seeds = ", ".join(map(str, lead.seeds or ()))
        text = f"the curves r(s) are those of the largest run, seed {seeds}: `merge` adds curves up"
        remarks.append(warning(text).about(CURVES))
    return Measured(results, remarks)


def as_joined_run(run: Results, is_published: bool = False) -> JoinedRun:
    return JoinedRun(
        lattice=run.medium.lattice,
        disorder=run.medium.disorder,
        seeds=run.seeds or [],
        answer=run.answer,
        sizes=sorted(run.samples),
        samples=sum(run.samples.values()),
        cpu_seconds=float(run.cpu_seconds),
        program_version=run.program_version,
        is_published=is_published,
    )
