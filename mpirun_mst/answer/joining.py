"""One answer from several lattices, which share only their slopes. See docs/method.md."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from scipy.special import chdtrc

from mpirun_mst.analysis.joint import joint_aided, joint_slope
from mpirun_mst.analysis.pooling import by_name
from mpirun_mst.analysis.remarks import note
from mpirun_mst.answer.conclusion import with_answer
from mpirun_mst.answer.findings import exponents_of
from mpirun_mst.answer.lattices import by_lattice, distances
from mpirun_mst.declarations.models import MAIN_TREE
from mpirun_mst.results.estimates import Aided, CrossCheck, Estimate, Slope
from mpirun_mst.results.reading import as_saved
from mpirun_mst.results.series_fits import BackboneFit, DetourFit, LengthsFit, ObservableFit
from mpirun_mst.results.upgrade import understates_errors
from mpirun_mst.results.whole import JoinedRun, Results

_Kind = TypeVar("_Kind", Slope, Aided, ObservableFit)


def across_lattices(lattices: Sequence[Results]) -> Results:
    """Each comes with its own answer. That of a single lattice is already the joint one."""
    if len(lattices) == 1:
        return lattices[0]
    lead = lead_of(lattices)
    joint = replace(header_of(lattices), lattice=None, disorder=None, lattices=list(lattices))
    exponents = _each_together(map(exponents_of, lattices), _slope)
    checks = {name: _as_cross_check(slope) for name, slope in exponents.items()}
    d_f = {MAIN_TREE: checks.pop("d_f", None)}
    joint = replace(
        joint,
        trees={name: replace(tree, d_f=d_f.get(name)) for name, tree in lead.trees.items()},
        cross_checks=dict(checks),
        lengths=_lengths([each.lengths for each in lattices if each.lengths]),
        detour=_detours([each.detour for each in lattices if each.detour]),
        backbone=_backbones([each.backbone for each in lattices if each.backbone]),
        observables=_each_together((each.observables for each in lattices), _own_fit),
        derived=_each_together((each.derived for each in lattices), _own_fit),
    )
    remarks = [note(f"the curves r(s) are those of {lead.medium.label}")]
    for each in lattices:
        if joint.lengths and each.detour and not each.lengths:
            remarks.append(note(f"{each.medium.label} has too few backbones, and enters by delta"))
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
    found = by_lattice(joint)
    shares = joint_aided([each.d_s for each in found.values()])[1] if found else []
    weights = dict(zip(found, shares, strict=True))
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


def _lengths(fits: Sequence[LengthsFit]) -> LengthsFit | None:
    if not fits:
        return None
    return LengthsFit(
        d_s=_aided([fit.d_s for fit in fits]),
        hidden=_each_together((fit.hidden for fit in fits), _aided),
        unaided=_each_together((fit.unaided for fit in fits), _slope),
        **_goodness(fits),
        refits=_refits_together([(fit.d_s, fit.refits) for fit in fits], _aided),
    )


def _detours(fits: Sequence[DetourFit]) -> DetourFit | None:
    if not fits:
        return None
    return DetourFit(
        delta=_slope([fit.delta for fit in fits]),
        estimates=_each_together((fit.estimates for fit in fits), _slope),
        **_goodness(fits),
        slow_amplitude=None,
        refits=_refits_together([(fit.delta, fit.refits) for fit in fits], _slope),
    )


def _backbones(fits: Sequence[BackboneFit]) -> BackboneFit | None:
    """It has no ratios: no limit is taken of those, so each lattice has its own."""
    if not fits:
        return None
    return BackboneFit(
        slopes=_each_together((fit.slopes for fit in fits), _slope),
        p_values={name: min(fit.p_values[name] for fit in fits) for name in fits[0].p_values},
        sizes=np.unique(np.concatenate([fit.sizes for fit in fits])),
        refits=_refits_together([(fit.rest, fit.refits) for fit in fits], _slope),
    )


def _own_fit(fits: Sequence[ObservableFit]) -> ObservableFit:
    if not (slopes := [fit.exponent for fit in fits if fit.exponent]):
        return ObservableFit()
    return ObservableFit(_slope(slopes), **_goodness([fit for fit in fits if fit.exponent]))


def _goodness(fits: Sequence[LengthsFit | DetourFit | ObservableFit]) -> dict[str, Any]:
    """The fields that say what was fitted, and how well."""
    chi2, dof = sum(fit.chi2 or 0 for fit in fits), sum(fit.dof or 0 for fit in fits)
    sizes = np.unique(np.concatenate([fit.sizes for fit in fits]))
    return {"sizes": sizes, "chi2": chi2, "dof": dof, "p_value": chdtrc(max(dof, 1), chi2)}


def _slope(lattices: Sequence[Slope]) -> Slope:
    return joint_slope(lattices).slope


def _aided(lattices: Sequence[Aided]) -> Aided:
    return joint_aided(lattices)[0]


def _each_together(
    lattices: Iterable[Mapping[str, _Kind]], join: Callable[[Sequence[_Kind]], _Kind]
) -> dict[str, _Kind]:
    """Each named slope or fit, from the lattices that have it."""
    return {name: join(found) for name, found in by_name(lattices).items()}


def _refits_together(
    lattices: Sequence[tuple[_Kind, Mapping[str, _Kind | None]]],
    join: Callable[[Sequence[_Kind]], _Kind],
) -> dict[str, _Kind | None]:
    """From each lattice's slope and refits. One that cannot spare the sizes keeps its whole fit."""
    names = dict.fromkeys(name for _, refits in lattices for name in refits)
    return {
        name: join([refits.get(name) or whole for whole, refits in lattices])
        if any(refits.get(name) for _, refits in lattices)
        else None
        for name in names
    }


def _as_cross_check(slope: Slope) -> CrossCheck:
    limit = Estimate(slope.value, slope.error)
    return CrossCheck(limit, slope.systematic, np.empty(0), [], "series")
