"""The tables of one analysis, made from the content of results.json, and tables as plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mpirun_mst.report.answer import main_tree_first
from mpirun_mst.report.checks import sides
from mpirun_mst.report.notation import (
    NOTHING,
    check_limit,
    errors_apart,
    estimate_text,
    number_text,
    with_error,
)
from mpirun_mst.report.verdict import METHODS, answer_lines, basis

Results = Mapping[str, Any]

_EXTRAPOLATIONS = {
    "extrapolation": METHODS["extrapolated"],
    "extrapolation_free": METHODS["extrapolated"],
    "extrapolation_per_batch": "extrapolated per-batch means",
}
_LIMITS = {"series": "series fit", "extrapolated": "extrapolation", None: NOTHING}
_NOT_BY_PRODUCTS = ("samples", "batches", "cpu_seconds", "detour_samples", "detour_covariance")


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def as_text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join([self.title, *body])

    def as_markdown(self) -> str:
        """Without the title. No cell may hold a user's text."""
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return text.replace("delta", "δ").replace("lambda", "λ").replace("chi2", "χ²")


def subject(results: Results) -> str:
    if results["model"] is None:
        return "curve tables"
    return f"model {results['model']}, d = {results['dimension']}"


def results_text(results: Results) -> str:
    """What `analyze` prints before its verdict."""
    shown = [
        detours_table(results),
        pairs_table(results),
        methods_table(results),
        cross_checks_table(results),
    ]
    parts = ["\n".join(answer_lines(results)), *(table.as_text() for table in shown if table.rows)]
    if results["warnings"]:
        parts.append("\n".join(f"warning: {warning}" for warning in results["warnings"]))
    return "\n\n".join([*parts, headline_table(results).as_text()])


def headline_table(results: Results) -> Table:
    rows = []
    if answer := results["answer"]:
        source = basis(results) + " (effective)" * answer["effective"]
        rows.append(["answer", estimate_text(answer), errors_apart(answer), source])
    for name, tree in _trees(results):
        if d_s := tree["d_s"]:
            rows.append([name, estimate_text(d_s), errors_apart(d_s), METHODS[d_s["method"]]])
        else:
            rows.append([name, NOTHING, NOTHING, "no estimate"])
    detour = results["detour"]
    if detour and detour["sigmas_from_curves"] is not None:
        rows[1][-1] += f", {detour['sigmas_from_curves']:.1f} sigmas from the detours"
    return Table(f"Result for {subject(results)}", ["", "d_s", "(stat)(sys)", "from"], rows)


def checks_table(results: Results) -> Table:
    rows = [
        [
            *(f"{subject}: {value}" for subject, value in sides(name, check)),
            f"{check['sigmas']:.1f}",
            "yes" if check["agrees"] else "NO",
        ]
        for name, check in results["checks"].items()
    ]
    return Table("Checks", ["of", "against", "sigmas", "agrees"], rows)


def detours_table(results: Results) -> Table:
    rows = []
    if fit := results["detour"]:
        found = [
            ("all paths", fit["estimates"]["detour"], NOTHING),
            ("wrapping loop", fit["estimates"]["loop_detour"], NOTHING),
            ("both", fit["delta"], f"{fit['chi2']:.1f}/{fit['dof']:.1f}"),
        ]
        rows = [[name, estimate_text(e), errors_apart(e), goodness] for name, e, goodness in found]
    return Table("Detours: delta = d_s - d_min", ["from", "delta", "(stat)(sys)", "chi2/dof"], rows)


def methods_table(results: Results) -> Table:
    rows = []
    for name, tree in _trees(results):
        if fit := tree["global_fit"]:
            d_s = {**fit["d_s"], "systematic": fit["systematic"]}
            cells = estimate_text(d_s), errors_apart(d_s), estimate_text(fit["correction_exponent"])
            rows.append([name, "global fit", *cells, _goodness(fit)])
        for key, method in _EXTRAPOLATIONS.items():
            if limit := check_limit(tree.get(key)):
                cells = estimate_text(limit), errors_apart(limit), _exponent_text(tree[key])
                rows.append([name, method, *cells, _goodness(tree[key])])
    header = ["tree", "method", "d_s", "(stat)(sys)", "lambda", "chi2/dof"]
    return Table("Infinite size by each method", header, rows)


def _exponent_text(fit: Results) -> str:
    if fit["exponent_error"] is None:
        return f"{fit['exponent']:g}, fixed"
    return with_error(fit["exponent"], fit["exponent_error"])


def pairs_table(results: Results) -> Table:
    rows = [
        [
            name,
            ", ".join(map(number_text, pair["sizes"])),
            estimate_text(pair["d_s"]),
            estimate_text(pair["d_s_per_batch"]),
            number_text(pair["chi2_ratio"], ".2f"),
            " to ".join(number_text(round(s) if s > 10 else s, "g") for s in pair["s_range"]),
        ]
        for name, tree in _trees(results)
        for pair in tree["pairs"]
    ]
    header = ["tree", "sizes", "d_s", "per batch", "chi2/expected", "s fitted"]
    return Table("Pairs of sizes", header, rows)


def cross_checks_table(results: Results) -> Table:
    checks = [
        ("d_s from the wrapping loop's length", results["cross_checks"].get("loop")),
        ("d_min from the shortest loop's length", results["cross_checks"].get("d_min")),
        *((f"d_f from the mass of {name}", tree["d_f"]) for name, tree in _trees(results)),
        ("p_c from the wrapping weight", results["cross_checks"].get("p_c")),
    ]
    rows = [
        [
            label,
            estimate_text(check_limit(check)),
            _LIMITS[check["method"]],
            estimate_text(check["values"][-1]),
        ]
        for label, check in checks
        if check and check["values"]
    ]
    return Table("Cross-checks", ["quantity", "infinite size", "by", "largest size"], rows)


def sizes_table(results: Results) -> Table:
    sizes = results["sizes"]
    names = [name for name in next(iter(sizes.values())) if name not in _NOT_BY_PRODUCTS]
    names = [name for name in names if any(entry.get(name) for entry in sizes.values())]
    rows = [
        [
            size,
            number_text(entry["samples"], ",d"),
            *([f"{entry['detour_samples']:,d}"] if "detour" in names else []),
            str(entry["batches"]),
            number_text(entry["cpu_seconds"], ",.1f"),
            *(estimate_text(entry.get(name)) for name in names),
        ]
        for size, entry in sizes.items()
    ]
    header = ["L", "samples", *["with detours"] * ("detour" in names), "batches", "core-seconds"]
    header += [name.replace("_", " ") for name in names]
    return Table("Sizes", header, rows)


def _trees(results: Results) -> list[tuple[str, Results]]:
    return [(name, results["trees"][name]) for name in main_tree_first(results["trees"])]


def _goodness(fit: Results) -> str:
    return f"{fit['chi2']:.1f}/{fit['dof']}"
