"""Saved results as the input of a new analysis: runs on one lattice become one."""

from collections.abc import Sequence
from dataclasses import replace

from mpirun_mst.analysis.pooling import pooled_sizes
from mpirun_mst.analysis.remarks import CURVES, Remark, note, warning
from mpirun_mst.answer.assembly import Measured
from mpirun_mst.answer.joining import header_of, lead_of
from mpirun_mst.results.upgrade import understates_errors
from mpirun_mst.results.whole import JoinedRun, Results


def pooled(parts: Sequence[Results]) -> Measured:
    """Their means are added up. Their curves cannot be, so those of the largest stand for all."""
    lead = lead_of(parts)
    remarks: list[Remark] = []
    results = replace(
        header_of(parts),
        sizes=pooled_sizes([part.sizes for part in parts], remarks),
        trees={} if understates_errors(lead) else lead.trees,
        cross_checks=dict.fromkeys(("p_c", "loop", "d_min")),
    )
    if understates_errors(lead):
        text = f"the curves of version {lead.program_version} are left out"
        remarks.append(warning(f"{text}: give their run's folder"))
    if not any(means.detour_samples for means in results.sizes.values()):
        remarks.append(warning("no run has detours: add samples, with `detours: true`"))
    if any(part.observables for part in parts):
        remarks.append(note("your own observables are not pooled here: `merge` adds them up"))
    if not lead.trees:
        remarks.append(note("no curves r(s) of these sizes alone: those need a run's folder"))
    elif results.trees and len(parts) > 1:
        seeds = ", ".join(map(str, lead.seeds or ()))
        text = f"the curves r(s) are those of the largest run, seed {seeds}: `merge` adds curves up"
        remarks.append(warning(text).about(CURVES))
    return Measured(results, remarks)


def as_joined_run(run: Results) -> JoinedRun:
    return JoinedRun(
        lattice=run.medium.lattice,
        disorder=run.medium.disorder,
        seeds=run.seeds or [],
        answer=run.answer,
        sizes=sorted(run.samples),
        samples=sum(run.samples.values()),
        cpu_seconds=float(run.cpu_seconds),
        program_version=run.program_version,
    )
