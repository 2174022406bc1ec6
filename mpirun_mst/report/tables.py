"""The tables of one analysis, made from the content of results.json, and tables as plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from mpirun_mst.analysis.backbone import SINGLE_LOOPS
from mpirun_mst.answer import published
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MODELS, main_tree_first
from mpirun_mst.declarations.observables import BACKBONE, BUILT_IN
from mpirun_mst.report.notation import (
    NOTHING,
    at_any_scale,
    check_limit,
    errors_apart,
    estimate_text,
    number_text,
    with_error,
)
from mpirun_mst.report.verdict import METHODS, basis, in_the_paper, sides

Results = Mapping[str, Any]

_EXTRAPOLATIONS = {
    "extrapolation": METHODS["extrapolated"],
    "extrapolation_free": METHODS["extrapolated"],
    "extrapolation_per_batch": "extrapolated per-batch means",
}
_LIMITS = {"series": "series fit", "extrapolated": "extrapolation", None: NOTHING}
_NOT_BY_PRODUCTS = ("samples", "batches", "cpu_seconds", "detour_samples", "detour_covariance")
_BACKBONE_ROWS = {
    "tree": ("ln(tree/shortest)", None, ""),
    "red": ("ln(shortest/red)", "d_red", "d_red"),
    "backbone": ("ln(backbone/shortest)", "d_backbone", "d_B"),
    "rest": ("Y", "d_s", "d_s"),
}
"""By slope: what it is of, and the key and the symbol of the exponent that it gives."""
_MOST_ELEMENTS = 100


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
    subject = f"model {results['model']}, {Medium.of(results)}"
    if "runs" not in results:
        return subject
    runs, lattices = len(results["runs"]), len(results["lattices"])
    return f"{subject}, {runs} run{'s' * (runs > 1)}" + f" on {lattices} lattices" * (lattices > 1)


def overview(results: Results) -> list[Table]:
    return [
        detours_table(results),
        backbone_table(results),
        pairs_table(results),
        methods_table(results),
        cross_checks_table(results),
        observables_table(results),
    ]


def details(results: Results) -> list[Table]:
    """What only the page shows."""
    own = [means_table(results, name) for name in results["observables"]]
    return [moments_table(results), sizes_table(results), *group_tables(results), *own]


def results_text(results: Results, shown: Sequence[Table]) -> str:
    """What `analyze` prints before its verdict."""
    parts = [table.as_text() for table in shown if table.rows]
    return "\n\n".join(filter(None, [*parts, warnings_text(results)]))


def warnings_text(results: Results) -> str:
    return "\n".join(f"warning: {warning}" for warning in results["warnings"])


def in_brief(results: Results) -> list[Table]:
    """What is printed without `--verbose`. The verdict has the answer."""
    table = _estimates_table(f"The paper's method, for {subject(results)}", results, [])
    return [table, observables_table(results)]


def headline_table(results: Results) -> Table:
    rows = []
    if answer := results["answer"]:
        source = basis(results) + " (effective)" * answer["effective"]
        rows.append(_estimate_row("answer", answer, in_the_paper(results), source))
    return _estimates_table(f"Result for {subject(results)}", results, rows)


def _estimates_table(title: str, results: Results, first: Sequence[list[str]]) -> Table:
    """These rows, and then each tree's d_s from r(s)."""
    rows: list[list[str]] = []
    sigmas = (results["detour"] or {}).get("sigmas_from_curves")
    for name, tree in _trees(results):
        source = METHODS[tree["d_s"]["method"]] if tree["d_s"] else "no estimate"
        source += ", one run's" * ("runs" in results)
        if sigmas is not None and not rows:
            source += f", {sigmas:.1f} sigmas from the detours"
        rows.append(_estimate_row(name, tree["d_s"], in_the_paper(results, name), source))
    lines = [["", "d_s", "(stat)(sys)", "paper's Table I", "from"], *first, *rows]
    if not in_the_paper(results):
        lines = [[*line[:3], line[4]] for line in lines]
    return Table(title, lines[0], lines[1:])


def _estimate_row(
    name: str, d_s: Results | None, paper: published.Value | None, source: str
) -> list[str]:
    apart = errors_apart(d_s) if d_s else NOTHING
    return [name, estimate_text(d_s), apart, paper.text if paper else NOTHING, source]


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


def backbone_table(results: Results) -> Table:
    rows = []
    if fit := results.get("backbone"):
        ratios = fit["ratios"]
        for name, (logarithm, gives, symbol) in _BACKBONE_ROWS.items():
            derived, slope = fit.get(gives), fit["slopes"][name]
            value = f"{symbol} = {estimate_text(derived)}" if derived else NOTHING
            ratio = "1" if name == "tree" else estimate_text(ratios and ratios.get(name))
            row = [logarithm, estimate_text(slope), errors_apart(slope), value]
            rows.append([*row, ratio, str(SINGLE_LOOPS.get(name, NOTHING))])
    span = " at L = {} to {}".format(*ratios["sizes"]) if rows and ratios else ""
    header = ["of", "slope", "(stat)(sys)", "with published values", f"ratio{span}", "d -> 6"]
    return Table("The backbone: slopes against ln L", header, rows)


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


def moments_table(results: Results) -> Table:
    rows = [
        [
            name,
            q,
            estimate_text(slope),
            errors_apart(slope),
            estimate_text(tree["moment_differences"].get(q)),
        ]
        for name, tree in _trees(results)
        for q, slope in (tree.get("moments") or {}).items()
    ]
    header = ["tree", "q", "exponent", "(stat)(sys)", "less that of q = 1"]
    return Table("Moments of the path length", header, rows)


def cross_checks_table(results: Results) -> Table:
    checks = [
        ("d_s from the wrapping loop's length", results["cross_checks"].get("loop")),
        ("d_min from the shortest loop's length", results["cross_checks"].get("d_min")),
        *((f"d_f from the mass of {name}", tree["d_f"]) for name, tree in _trees(results)),
        ("p_c from the wrapping weight", results["cross_checks"].get("p_c")),
    ]
    if (
        "p_c" in results["cross_checks"]
        and results["model"]
        and (known := published.threshold_text(Medium.of(results)))
    ):
        checks[-1] = f"{checks[-1][0]}, known as {known}", checks[-1][1]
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
    title = "Cross-checks"
    if results["model"] and MODELS[results["model"]].breaks_scaling(results["dimension"]):
        title += ". In this dimension, lengths and masses on a torus outgrow these exponents"
    return Table(title, ["quantity", "infinite size", "by", "largest size"], rows)


def sizes_table(results: Results) -> Table:
    sizes = results["sizes"]
    apart = (*_NOT_BY_PRODUCTS, "observables", *(group.name for group in BUILT_IN))
    names = [name for name in next(iter(sizes.values())) if name not in apart]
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


def group_tables(results: Results) -> list[Table]:
    """One for each built-in group that has an entry of its own at each size."""
    tables = []
    for group in BUILT_IN:
        sizes = {size: e[group.name] for size, e in results["sizes"].items() if group.name in e}
        names = [name for name in group.quantities if all(name in e for e in sizes.values())]
        rows = [
            [size, f"{found['samples']:,d}", *(estimate_text(found[name]) for name in names)]
            for size, found in sizes.items()
        ]
        means = "Mean logarithms" if group == BACKBONE else "Means"
        tables.append(Table(f"{means} of the {group.name}", ["L", "samples", *names], rows))
    return tables


def observables_table(results: Results) -> Table:
    rows = []
    for name, fit in results["observables"].items():
        size, found = list(_by_size(results, name).items())[-1]
        cells = _mean_cells(found)
        mean = f"{len(cells)} numbers" if isinstance(found["value"], list) else cells[0]
        quality = [NOTHING] * 2
        if exponent := fit["exponent"]:
            quality = [errors_apart(exponent), f"{fit['chi2']:.1f}/{fit['dof']:.1f}"]
        rows.append([name, estimate_text(exponent), *quality, size, mean])
    header = ["name", "exponent", "(stat)(sys)", "chi2/dof", "largest L", "mean there"]
    return Table("Your observables", header, rows)


def means_table(results: Results, name: str) -> Table:
    """One observable of the user's: a row for each size or, of a sequence, for each element."""
    by_size, title = _by_size(results, name), f"Means of {name}"
    columns = [[f"{found['samples']:,d}", *_mean_cells(found)] for found in by_size.values()]
    if not any(isinstance(found["value"], list) for found in by_size.values()):
        rows = [[size, *cells] for size, cells in zip(by_size, columns, strict=True)]
        return Table(title, ["L", "samples", "mean"], rows)
    labels = ["samples", *map(str, range(max(map(len, columns)) - 1))]
    rows = [list(row) for row in zip_longest(labels, *columns, fillvalue=NOTHING)]
    if len(rows) > 1 + _MOST_ELEMENTS:
        title += f": the first {_MOST_ELEMENTS}. results.json has all"
    return Table(
        title, ["element", *(f"L = {size}" for size in by_size)], rows[: 1 + _MOST_ELEMENTS]
    )


def _by_size(results: Results, name: str) -> dict[str, Results]:
    sizes = results["sizes"].items()
    return {size: e["observables"][name] for size, e in sizes if name in e["observables"]}


def _mean_cells(found: Results) -> list[str]:
    values, errors = found["value"], found["error"]
    pairs = zip(values, errors, strict=True) if isinstance(values, list) else [(values, errors)]
    return [at_any_scale(value, error or 0) for value, error in pairs]


def _trees(results: Results) -> list[tuple[str, Results]]:
    return [(name, results["trees"][name]) for name in main_tree_first(results["trees"])]


def _goodness(fit: Results) -> str:
    return f"{fit['chi2']:.1f}/{fit['dof']}"
