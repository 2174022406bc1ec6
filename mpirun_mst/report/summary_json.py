"""The content of summary.json: a choice of each dimension's results. See docs/formats.md."""

from typing import Any

from mpirun_mst import __version__
from mpirun_mst.analysis.mean_series import REFITS
from mpirun_mst.answer.checks import SUBJECTS
from mpirun_mst.answer.summary import TREES, Summary, comparisons, d_s_of
from mpirun_mst.results.curve_fits import TreeResult
from mpirun_mst.results.estimates import Extrapolation
from mpirun_mst.results.series_fits import DetourFit
from mpirun_mst.results.whole import Results
from mpirun_mst.results.writing import plain

FORMAT_VERSION = 1
Content = dict[str, Any]


def summary_content(summary: Summary) -> Content:
    whole = {
        d: {
            "answer": each.answer,
            "curves": each.main_tree.d_s,
            **_some(each, "cpu_seconds", "critical"),
        }
        for d, each in summary.whole_lattice.items()
    }
    content = {
        "format_version": FORMAT_VERSION,
        "program_version": __version__,
        "dimensions": {d: _dimension(each) for d, each in summary.dimensions.items()},
        "whole_lattice": whole,
        **_some(summary, "epsilon_fits", "warnings"),
    }
    return plain(content)


def _some(item: object, *names: str) -> Content:
    """These of its fields."""
    return {name: getattr(item, name) for name in names}


def _dimension(results: Results) -> Content:
    backbone, checks = results.backbone, results.checks
    only_if_any = {
        "runs": results.runs,
        "lattices": [_lattice(each) for each in results.lattices if results.spans_lattices],
        "published": results.analysis.published,
    }
    return {
        "answer": results.answer,
        "self_contained": results.self_contained,
        "lengths": results.lengths and _some(results.lengths, "d_s", "hidden", "unaided"),
        "detour": _detour(results.detour),
        "backbone": backbone and _some(backbone, "slopes", "d_s", "d_backbone", "d_red", "ratios"),
        **{tree: d_s_of(results, tree) for tree in TREES},
        **_some(results, "lattice", "disorder"),
        **{key: value for key, value in only_if_any.items() if value},
        "cpu_seconds": results.cpu_seconds,
        "checks": {k: _some(checks[k], "sigmas", "agrees") for k in SUBJECTS if k in checks},
        "comparisons": {name: _comparisons(results, name) for name in ("answer", *TREES)},
        "methods": _methods(results.main_tree),
        "cross_checks": {
            k: results.cross_check_limits.get(k) for k in ("loop", "d_min", "d_f", "p_c")
        },
        "program_version": results.program_version,
    }


def _lattice(part: Results) -> Content:
    return {
        **_some(part, "lattice", "disorder"),
        "answer": part.answer
        and _some(part.answer, "value", "error", "systematic", "total", "method"),
        "weight": part.weight,
        "detour": _detour(part.detour),
    }


def _detour(fit: DetourFit | None) -> Content | None:
    return fit and {
        **_some(fit, "delta", "d_min", "d_s", "sigmas_from_curves", "estimates"),
        "refits": {name: fit.refits.get(name) for name in REFITS},
        **_some(fit, "chi2", "dof", "points"),
    }


def _comparisons(results: Results, name: str) -> Content:
    return {
        source: each and {**_some(each.known.estimate, "value", "error"), "sigmas": each.sigmas}
        for source, each in comparisons(results, name).items()
    }


def _methods(tree: TreeResult) -> Content:
    """Its d_s by each way of reading the curves, with statistical errors only."""

    def limit(fit: Extrapolation | None) -> Content | None:
        return fit and {**plain(fit.limit), "exponent": fit.exponent}

    pair, fit = tree.pairs[-1] if tree.pairs else None, tree.global_fit
    return {
        "largest_pair": pair and {**plain(pair.d_s), "sizes": plain(pair.sizes, is_size=True)},
        "extrapolation": limit(tree.extrapolation),
        "extrapolation_free": limit(tree.extrapolation_free),
        "global_fit": fit
        and {**plain(fit.d_s), **_some(fit, "correction_exponent", "s_min", "chi2", "dof")},
    }
