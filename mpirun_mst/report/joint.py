"""The results.json of a joint analysis, from those of its runs. See docs/joint.md."""

from collections.abc import Sequence
from typing import Any

from scipy.special import chdtrc

from mpirun_mst import __version__
from mpirun_mst.analysis.by_products import threshold
from mpirun_mst.analysis.estimates import CrossCheck, Estimate, Slope
from mpirun_mst.analysis.joint import joint_slope
from mpirun_mst.analysis.refitting import refitted
from mpirun_mst.analysis.remarks import Remark, note, warning
from mpirun_mst.analysis.results import Analysis, plain
from mpirun_mst.analysis.saved import pooled_sizes, saved_sizes
from mpirun_mst.answer import lattices as joining
from mpirun_mst.answer.findings import Findings, findings_of
from mpirun_mst.answer.routes import ROUTES
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_TREE
from mpirun_mst.report.content import with_answer, with_new_fits
from mpirun_mst.report.summary import understates_errors
from mpirun_mst.report.verdict import disagreement
from mpirun_mst.storage.outputs import NEWEST_RESULTS
from mpirun_mst.user_io.text import named_seeds

Content = dict[str, Any]


def parts_of(results: Content) -> list[Content]:
    """Each is of one lattice. A joint analysis may be joined again."""
    return list(results.get("lattices") or [results])


def runs_of(results: Content) -> list[Content]:
    """Its entries under `runs`."""
    if "runs" in results:
        return [_run(results["dimension"], **run) for run in results["runs"]]
    sizes = results["sizes"]
    entry = _run(
        results["dimension"],
        **{key: results.get(key) for key in ("lattice", "disorder")},
        **{key: results[key] for key in ("seeds", "sizes", "program_version")},
        **{key: sum(each[key] for each in sizes.values()) for key in ("samples", "cpu_seconds")},
        answer=with_new_fits(results)["answer"],
    )
    return [entry]


def _run(dimension: int, **given: Any) -> Content:
    medium = Medium.of({**given, "dimension": dimension})
    return {
        "lattice": medium.lattice,
        "disorder": medium.disorder,
        "seeds": list(map(int, given["seeds"])),
        "answer": given["answer"],
        "sizes": sorted(map(int, given["sizes"])),
        "samples": int(given["samples"]),
        "cpu_seconds": float(given["cpu_seconds"]),
        "program_version": str(given["program_version"]),
    }


def pooled(parts: Sequence[Content]) -> tuple[Content, Analysis]:
    """Runs on one lattice as one, and the fits behind its figures."""
    medium, lead = Medium.of(parts[0]), _lead(parts)
    remarks: list[Remark] = []
    sizes = pooled_sizes(parts, remarks)
    has_curves = not understates_errors(lead)
    means = {
        **_header(parts),
        "lattice": medium.lattice,
        "disorder": medium.disorder,
        "sizes": sizes,
        "trees": lead["trees"] if has_curves else {},
        "cross_checks": {"p_c": plain(threshold(saved_sizes({"sizes": sizes})))},
        "observables": {},
    }
    content, fits = refitted(means)
    remarks += fits.remarks
    if not has_curves:
        remarks.append(warning("the curves of version 0.1.0 are left out: give their run's folder"))
    if not any(entry["detour_samples"] for entry in sizes.values()):
        remarks.append(warning("no run has detours: add samples, with `detours: true`"))
    if any(part.get("observables") for part in parts):
        remarks.append(note("your own observables are not pooled here: `merge` adds them up"))
    if not lead["trees"]:
        remarks.append(note("no curves r(s) of these sizes alone: those need a run's folder"))
    elif has_curves and len(parts) > 1:
        answer, seeds = with_answer(content)["answer"], ", ".join(map(str, lead["seeds"]))
        text = f"the curves r(s) are those of the largest run, seed {seeds}: `merge` adds curves up"
        remarks.append(Remark(text, is_warning=bool(answer and answer["method"] not in ROUTES)))
    return with_answer(content, remarks), fits


def joint_results(lattices: Sequence[Content], runs: Sequence[Content]) -> Content:
    """From what `pooled` gives for each lattice."""
    content = dict(lattices[0]) if len(lattices) == 1 else _together(lattices)
    found = findings_of({**content, "lattices": lattices})
    slopes = joining.measured_slopes(found)
    shares = joint_slope(list(slopes.values())).weights if slopes else []
    weights = dict(zip(slopes, shares, strict=True))
    return {
        **content,
        "runs": list(runs),
        "lattices": [{**e, "weight": weights.get(Medium.of(e).label, 0.0)} for e in lattices],
        "distances": [
            {"lattices": list(each.labels), "sigmas": each.sigmas}
            for each in joining.distances(found)
        ],
    }


def warnings_of(results: Content, parts: Sequence[Content]) -> list[str]:
    """Of a source. `parts` are its lattices under the new settings, which can outdate a check."""
    if "runs" not in results:
        return list(map(str, with_new_fits(parts[0])["warnings"]))
    outdated = set()
    if any(results["analysis"][key] != parts[0]["analysis"][key] for key in ("sizes", "published")):
        for prefix, each in [("", results), *((f"{Medium.of(e).label}: ", e) for e in parts)]:
            outdated |= {prefix + disagreement(*check) for check in each["checks"].items()}
    return [str(text) for text in results["warnings"] if text not in outdated]


def with_warnings(joint: Content, sources: Sequence[tuple[str, Content, list[str]]]) -> Content:
    """With those of each source, which is given by its name, its results and its warnings."""
    names, own, kept = [name for name, _, _ in sources], joint["warnings"], []
    media = [Medium.of(part) for _, results, _ in sources for part in parts_of(results)]
    for name, results, lines in sources:
        seeds = f" ({named_seeds(results['seeds'])})" * (names.count(name) > 1)
        kept += [f"{name}{seeds}: {line}" if sources[1:] else line for line in lines]
        if results.get("lattice", True) and media.count(medium := Medium.of(results)) == 1:
            repeated = {f"{medium.label}: {line}" for line in lines}  # As its lattice's.
            own = [line for line in own if line not in repeated]
    return {**joint, "warnings": list(dict.fromkeys([*own, *kept]))}


def _header(parts: Sequence[Content]) -> Content:
    return {
        "format_version": NEWEST_RESULTS,
        "program_version": __version__,
        **{key: parts[0][key] for key in ("model", "dimension")},
        **dict.fromkeys(("lattice", "disorder", "batches", "origins")),
        "seeds": sorted({seed for part in parts for seed in part["seeds"]}),
        "analysis": _lead(parts)["analysis"],
    }


def _lead(parts: Sequence[Content]) -> Content:
    """The one whose curves stand for all. Counts choose it, and no total does."""

    def merit(part: Content) -> tuple[bool, bool, float]:
        sizes = [entry for entry in part["sizes"].values() if entry.get("prim_sites")]
        sites = sum(entry["samples"] * entry["prim_sites"]["value"] for entry in sizes)
        return not understates_errors(part), findings_of(part).curves is not None, sites

    return max(parts, key=merit)


def _together(lattices: Sequence[Content]) -> Content:
    lead = _lead(lattices)
    content = {**_header(lattices), "sizes": {}, "trees": {}, "lattices": lattices}
    joint = findings_of(content)
    found = [joining.on_route(each, joint.routes) for each in joint.lattices.values()]
    exponents = joining.each_together(found, lambda each: each.exponents)
    checks = {name: _cross_check(slope) for name, slope in exponents.items()}
    d_f = {MAIN_TREE: checks.pop("d_f", None)}
    content |= {
        "trees": {name: {**tree, "d_f": d_f.get(name)} for name, tree in lead["trees"].items()},
        "cross_checks": checks,
        "detour": _detours(found, [each["detour"] for each in lattices if each["detour"]]),
        "observables": {},
        "backbone": _backbones(found, [each["backbone"] for each in lattices if each["backbone"]]),
    }
    remarks = [note(f"the curves r(s) are those of {Medium.of(lead).label}")]
    for label, each in joint.lattices.items():
        if each.delta and "backbone" in joint.routes and "backbone" not in each.routes:
            remarks.append(note(f"{label} enters Y's slope by its delta, less (d_B - d_min) / 8"))
        elif "backbone" in each.routes and "backbone" not in joint.routes:
            remarks.append(note(f"{label} enters by its delta, since a finer lattice has no Y"))
    results = with_answer(content, remarks)
    for kind in ("warnings", "notes"):
        results[kind] += [f"{Medium.of(e).label}: {text}" for e in lattices for text in e[kind]]
    return results


def _cross_check(slope: Slope | None) -> Content | None:
    if slope is None:
        return None
    return plain(CrossCheck(Estimate(slope.value, slope.error), slope.systematic, (), [], "series"))


def _detours(found: Sequence[Findings], fits: Sequence[Content]) -> Content | None:
    if not fits:
        return None
    chi2, dof = (sum(fit[key] for fit in fits) for key in ("chi2", "dof"))
    content = {
        "delta": joining.together(each.delta for each in found),
        "estimates": joining.each_together(found, lambda each: each.deltas),
        "sizes": sorted({size for fit in fits for size in fit["sizes"]}),
        "chi2": chi2,
        "dof": dof,
        "p_value": chdtrc(max(dof, 1), chi2),
        "slow_amplitude": None,
        "points": [],
        "refits": joining.refits_together((each.delta, each.refits) for each in found),
        "forecast": None,
    }
    return plain(content)


def _backbones(found: Sequence[Findings], fits: Sequence[Content]) -> Content | None:
    if not fits:
        return None
    content = {
        "slopes": joining.each_together(found, lambda each: each.slopes),
        "p_values": {name: min(e["p_values"][name] for e in fits) for name in fits[0]["p_values"]},
        "sizes": sorted({size for fit in fits for size in fit["sizes"]}),
        "ratios": None,  # No limit is taken of them, so each lattice has its own.
        "local_ratios": [],
        "refits": joining.refits_together((e.slopes.get("rest"), e.rest_refits) for e in found),
        "forecast": None,
    }
    return plain(content)
