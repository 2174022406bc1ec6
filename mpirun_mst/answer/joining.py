"""One answer from several lattices, which share only their slopes. See docs/joint.md."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from mpirun_mst.analysis.joint import joint_slope
from mpirun_mst.analysis.remarks import note
from mpirun_mst.answer.conclusion import with_answer
from mpirun_mst.answer.findings import exponents_of, routes_of
from mpirun_mst.answer.lattices import distances, measured_slopes, route_of, slope_of_y
from mpirun_mst.declarations.models import MAIN_TREE
from mpirun_mst.results.estimates import CrossCheck, Estimate, Slope
from mpirun_mst.results.reading import as_saved
from mpirun_mst.results.series_fits import BackboneFit, DetourFit, Refits
from mpirun_mst.results.upgrade import understates_errors
from mpirun_mst.results.whole import JoinedRun, Results


def across_lattices(lattices: Sequence[Results]) -> Results:
    """Each comes with its own answer. That of a single lattice is already the joint one."""
    if len(lattices) == 1:
        return lattices[0]
    lead = lead_of(lattices)
    joint = replace(header_of(lattices), lattice=None, disorder=None, lattices=list(lattices))
    route, exponents = route_of(joint), _each_together(map(exponents_of, lattices))
    checks = {name: _as_cross_check(slope) for name, slope in exponents.items()}
    d_f = {MAIN_TREE: checks.pop("d_f", None)}
    joint = replace(
        joint,
        trees={name: replace(tree, d_f=d_f.get(name)) for name, tree in lead.trees.items()},
        cross_checks=dict(checks),
        detour=_detours([each.detour for each in lattices if each.detour]),
        backbone=_backbones(lattices, route),
    )
    remarks = [note(f"the curves r(s) are those of {lead.medium.label}")]
    for each in lattices:
        label, has_y = each.medium.label, "backbone" in routes_of(each)
        if each.detour and route == "backbone" and not has_y:
            remarks.append(note(f"{label} enters Y's slope by its delta, less (d_B - d_min) / 8"))
        elif has_y and route != "backbone":
            remarks.append(note(f"{label} enters by its delta, since a finer lattice has no Y"))
    joint = with_answer(joint, remarks)
    warnings = [f"{each.medium.label}: {text}" for each in lattices for text in each.warnings]
    notes = [f"{each.medium.label}: {text}" for each in lattices for text in each.notes]
    return replace(joint, warnings=joint.warnings + warnings, notes=joint.notes + notes)


def with_members(joint: Results, lattices: Sequence[Results], runs: Sequence[JoinedRun]) -> Results:
    """With the record of who took part, and with what weight. A run by itself needs none."""
    if not runs:
        return joint
    # The arrays behind the figures stay with the lattices, so that each is drawn once.
    joint = replace(as_saved(replace(joint, lattices=[])), lattices=list(lattices))
    slopes = measured_slopes(joint)
    shares = joint_slope(list(slopes.values())).weights if slopes else []
    weights = dict(zip(slopes, shares, strict=True))
    weighed = [replace(each, weight=weights.get(each.medium.label, 0.0)) for each in lattices]
    return replace(joint, runs=list(runs), lattices=weighed, distances=distances(joint))


def lead_of(parts: Sequence[Results]) -> Results:
    """The one whose curves stand for all: that with the most sampled sites.

    Choosing by the least error would favour an error that is too small by chance.
    """

    def merit(part: Results) -> tuple[bool, bool, float]:
        masses = [(e.samples or 0, e.by_products.get("prim_sites")) for e in part.sizes.values()]
        sites = sum(samples * mass.value for samples, mass in masses if mass)
        return not understates_errors(part), part.main_tree.d_s is not None, sites

    return max(parts, key=merit)


def header_of(parts: Sequence[Results]) -> Results:
    """Results with nothing in them yet, which say that they are of all these parts."""
    first = parts[0]
    return Results(
        model=first.model,
        dimension=first.dimension,
        lattice=first.lattice,
        disorder=first.disorder,
        seeds=sorted({seed for part in parts for seed in part.seeds or ()}),
        analysis=lead_of(parts).analysis,
    )


def _detours(fits: Sequence[DetourFit]) -> DetourFit | None:
    if not fits:
        return None
    chi2, dof = sum(fit.chi2 for fit in fits), sum(fit.dof for fit in fits)
    return DetourFit(
        delta=joint_slope([fit.delta for fit in fits]).slope,
        estimates=_each_together(fit.estimates for fit in fits),
        sizes=np.unique(np.concatenate([fit.sizes for fit in fits])),
        chi2=chi2,
        dof=dof,
        p_value=chdtrc(max(dof, 1), chi2),
        slow_amplitude=None,
        refits=_refits_together([(fit.delta, fit.refits) for fit in fits]),
    )


def _backbones(lattices: Sequence[Results], route: str) -> BackboneFit | None:
    """It has no ratios: no limit is taken of those, so each lattice has its own."""
    if not (fits := [each.backbone for each in lattices if each.backbone]):
        return None
    of_y = [(y, refits) for y, refits in (slope_of_y(each, route) for each in lattices) if y]
    slopes = _each_together(fit.slopes for fit in fits)
    return BackboneFit(
        slopes=slopes | {"rest": joint_slope([y for y, _ in of_y]).slope},
        p_values={name: min(fit.p_values[name] for fit in fits) for name in fits[0].p_values},
        sizes=np.unique(np.concatenate([fit.sizes for fit in fits])),
        refits=_refits_together(of_y),
    )


def _each_together(lattices: Iterable[Mapping[str, Slope]]) -> dict[str, Slope]:
    """Each named slope, from the lattices that have it."""
    found = list(lattices)
    names = dict.fromkeys(name for each in found for name in each)
    return {name: joint_slope([e[name] for e in found if name in e]).slope for name in names}


def _refits_together(lattices: Sequence[tuple[Slope, Refits]]) -> Refits:
    """From each lattice's slope and refits. One that cannot spare the sizes keeps its whole fit."""
    names = dict.fromkeys(name for _, refits in lattices for name in refits)
    return {
        name: joint_slope([refits.get(name) or whole for whole, refits in lattices]).slope
        if any(refits.get(name) for _, refits in lattices)
        else None
        for name in names
    }


def _as_cross_check(slope: Slope) -> CrossCheck:
    limit = Estimate(slope.value, slope.error)
    return CrossCheck(limit, slope.systematic, np.empty(0), [], "series")
