"""Copy runs' results to docs/results, and write the docs' tables from that JSON.

python benchmarks/publish.py [RUNS] [--detours RUNS]     with neither, only the tables are written

A table replaces what stands between `<!-- table: NAME -->` and `<!-- end -->`.
"""

import argparse
import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from mpirun_mst.report import published
from mpirun_mst.report.notation import (
    NOTHING,
    check_limit,
    errors_apart,
    estimate_text,
    number_text,
    total_error,
)

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "docs" / "results"
PAGES = [ROOT / "README.md", RESULTS / "README.md", ROOT / "docs" / "detours.md"]

DIMENSIONS = (2, 3, 4, 5)
MAIN = [f"d{d}" for d in (*DIMENSIONS, 6)]
CHECKS = ["ust2", "ust3", *(f"kruskal{d}" for d in DIMENSIONS)]
FIGURES = {
    "epsilon.png": "summary/epsilon.png",
    "d2-collapse.png": "d2/figures/two_step_collapse.png",
    "d3-extrapolation.png": "d3/figures/two_step_extrapolation.png",
    "d3-variants.png": "d3/figures/two_step_global_variants.png",
}

TARGET = {2: 0.001, 3: 0.005, 4: 0.01, 5: 0.02}
DETOUR_TARGET = {2: 0.001, 3: 0.002, 4: 0.0025, 5: 0.0025}
D_F = {2: "1.895833", 3: "2.52295(15)", 4: "3.0446(7)", 5: "3.5260(14)", 6: "4"}
P_C = {2: "0.5", 3: "0.24881182(10)", 4: "0.16013122(6)", 5: "0.11817145(3)", 6: "0.09420165(2)"}
UNIFORM_TREE = {2: "1.25", 3: "1.62400(5)"}
PAPERS_MISMATCH = {2: "0.2", 3: "1", 4: "5"}

Rows = Iterator[list[object]]


def copy_results(runs: Path) -> None:
    for name in [*MAIN, *CHECKS, "blind2", "blind3"]:
        (RESULTS / name).mkdir(exist_ok=True)
        shutil.copyfile(runs / name / "results.json", RESULTS / name / "results.json")
    for name in ("summary.json", "summary.tex"):
        shutil.copyfile(runs / "summary" / name, RESULTS / name)
    for name, source in FIGURES.items():
        shutil.copyfile(runs / source, RESULTS / name)


def copy_detours(runs: Path) -> None:
    for d in DIMENSIONS:
        (RESULTS / "detours" / f"d{d}").mkdir(parents=True, exist_ok=True)
        shutil.copyfile(runs / f"d{d}/results.json", RESULTS / f"detours/d{d}/results.json")
    for name in ("detour_fit.png", "detour_slopes.png"):
        shutil.copyfile(runs / "d3" / "figures" / name, RESULTS / "detours" / name)


def results(name: str) -> dict:
    return json.loads((RESULTS / name / "results.json").read_text("utf-8"))


def summary() -> dict:
    return json.loads((RESULTS / "summary.json").read_text("utf-8"))


def two_step(dimension: int) -> dict:
    return results(f"d{dimension}")["trees"]["two_step"]


def sigmas(ours: dict | None, known: str) -> str:
    distance = published.comparison(ours, known)["sigmas"]
    return number_text(distance, "+.1f").replace("-0.0", "+0.0")


def headline() -> Rows:
    yield ["d", "two-step tree", "paper", "Prim tree", "paper", "core-hours"]
    for d in DIMENSIONS:
        entry, paper = summary()["dimensions"][str(d)], published.PAPER[d]
        ours = f"**{estimate_text(entry['two_step'])}**", estimate_text(entry["prim"])
        hours = f"{entry['cpu_seconds'] / 3600:.2f}"
        yield [d, ours[0], paper["two_step"], ours[1], paper["prim"], hours]


def answers() -> Rows:
    yield ["d", "d_s", "δ, measured", "d_min, published", "paper", "core-minutes"]
    for d in DIMENSIONS:
        run = results(f"detours/d{d}")
        ours = f"**{estimate_text(run['answer'])}**", estimate_text(run["detour"]["delta"])
        minutes = sum(entry["cpu_seconds"] for entry in run["sizes"].values()) / 60
        yield [d, *ours, published.D_MIN[d], published.PAPER[d]["two_step"], f"{minutes:.1f}"]


def detour_fits() -> Rows:
    yield [
        "d",
        "δ from D",
        "δ from Λ",
        "δ from both (stat)(sys)",
        "χ²/dof",
        "total of d_s",
        "target",
    ]
    for d in DIMENSIONS:
        fit = results(f"detours/d{d}")["detour"]
        total, target = fit["d_s"]["total"], DETOUR_TARGET[d]
        yield [
            d,
            *map(estimate_text, fit["estimates"].values()),
            errors_apart(fit["delta"]),
            f"{fit['chi2']:.1f}/{fit['dof']:.1f}",
            f"{total:#.2g}",
            f"{target}, {'met' if total <= target else 'missed'}",
        ]


def detour_checks() -> Rows:
    yield ["d", "d_s from r(s)", "sigmas", "d_min", "sigmas", "d_f", "known", "sigmas"]
    for d in DIMENSIONS:
        run = results(f"detours/d{d}")
        tree = run["trees"]["two_step"]
        d_min, d_f = check_limit(run["cross_checks"]["d_min"]), check_limit(tree["d_f"])
        yield [
            d,
            *(estimate_text(tree["d_s"]), f"{run['detour']['sigmas_from_curves']:.1f}"),
            *(estimate_text(d_min), sigmas(d_min, published.D_MIN[d])),
            *(estimate_text(d_f), D_F[d], sigmas(d_f, D_F[d])),
        ]


def errors() -> Rows:
    yield ["d", "d_s(stat)(sys)", "total error", "target", "paper's error"]
    for d in DIMENSIONS:
        d_s, paper = two_step(d)["d_s"], published.as_estimate(published.PAPER[d]["two_step"])
        verdict = "met" if total_error(d_s) <= TARGET[d] else "missed"
        yield [
            d,
            errors_apart(d_s),
            f"{total_error(d_s):#.2g}",
            f"{TARGET[d]}, {verdict}",
            paper["error"],
        ]


def comparisons() -> Rows:
    yield ["d", "tree", "from the paper", "from the lower bound d_min", "from Fehr et al."]
    for d in DIMENSIONS:
        for tree in published.PAPER[d]:
            others = summary()["dimensions"][str(d)]["comparisons"][tree]
            known = published.references(d, tree)
            cells = (
                f"{o['sigmas']:+.1f} from {known[k]}" if o else NOTHING for k, o in others.items()
            )
            yield [d, tree, *cells]


def methods() -> Rows:
    yield [
        "d",
        "largest pair",
        "pairs, λ = 0.5",
        "pairs, λ free",
        "global fit",
        "its λ",
        "its s_min",
        "its χ²/dof",
    ]
    for d in DIMENSIONS:
        tree = two_step(d)
        pair, fit = tree["pairs"][-1], tree["global_fit"]
        row = [d, f"{estimate_text(pair['d_s'])} at {pair['sizes'][0]}, {pair['sizes'][1]}"]
        row += [
            estimate_text(tree[k] and tree[k]["limit"])
            for k in ("extrapolation", "extrapolation_free")
        ]
        if fit:
            row += [estimate_text(fit["d_s"]), estimate_text(fit["correction_exponent"])]
            row += [f"{fit['s_min']:g}", f"{fit['chi2']:.0f}/{fit['dof']}"]
        yield row + [NOTHING] * (8 - len(row))


def pairs(dimension: int) -> Rows:
    yield ["sizes", "d_s from the pair", "χ² over expected", "d_s from the loop"]
    loop = results(f"d{dimension}")["cross_checks"]["loop"]
    by_area = {round(size**2): e for size, e in zip(loop["sizes"], loop["values"], strict=True)}
    for pair in two_step(dimension)["pairs"]:
        small, large = pair["sizes"]
        found = estimate_text(pair["d_s"]), f"{pair['chi2_ratio']:.1f}"
        yield [f"{small}, {large}", *found, estimate_text(by_area[small * large])]


def cross_checks() -> Rows:
    yield ["d", "d_s from the loop", "d_f", "known", "sigmas", "p_c", "known", "sigmas"]
    for d in (*DIMENSIONS, 6):
        checks = results(f"d{d}")["cross_checks"]
        row = [d, estimate_text(check_limit(checks["loop"]))]
        for ours, known in (
            (check_limit(two_step(d)["d_f"]), D_F[d]),
            (check_limit(checks["p_c"]), P_C[d]),
        ):
            row += [estimate_text(ours), known, sigmas(ours, known)]
        yield row


def epsilon() -> Rows:
    yield ["fit", "a", "sigmas from -1/7", "b", "χ²/dof"]
    for name, fit in summary()["epsilon_fits"].items():
        a = (
            [estimate_text(fit["a"]), sigmas(fit["a"], str(-1 / 7))]
            if name == "free"
            else ["-1/7", NOTHING]
        )
        yield [f"a {name}", *a, estimate_text(fit["b"]), f"{fit['chi2']:.1f}/{fit['dof']}"]
        paper = published.PAPER_FITS[name]
        yield [f"paper, a {name}", paper["a"], NOTHING, paper["b"], paper["chi2"]]


def mismatches() -> Rows:
    yield ["d", "L", "samples", "trees differ, %", "paper, %"]
    for d in DIMENSIONS:
        for size, entry in results(f"kruskal{d}")["sizes"].items():
            percent = estimate_text({key: 100 * x for key, x in entry["two_step_differs"].items()})
            yield [d, size, f"{entry['samples']:,}", percent, PAPERS_MISMATCH.get(d, NOTHING)]


def blind() -> Rows:
    yield ["d", "d_s(stat)(sys)", "total error", "known", "sigmas"]
    for d, known in UNIFORM_TREE.items():
        d_s = results(f"blind{d}")["trees"]["data"]["d_s"]
        yield [d, errors_apart(d_s), f"{total_error(d_s):#.2g}", known, sigmas(d_s, known)]


def cost() -> Rows:
    yield [
        "run",
        "sizes",
        "origins",
        "samples, smallest size",
        "samples, largest size",
        "core-hours",
    ]
    total = 0.0
    for name in [*MAIN, *CHECKS]:
        run = results(name)
        sizes, entries = list(run["sizes"]), list(run["sizes"].values())
        total += (hours := sum(entry["cpu_seconds"] for entry in entries) / 3600)
        counts = (f"{entries[end]['samples']:,}" for end in (0, -1))
        yield [name, f"{sizes[0]} to {sizes[-1]}", run["origins"], *counts, f"{hours:.2f}"]
    yield ["all", "", "", "", "", f"**{total:.2f}**"]


TABLES = {
    table.__name__: table
    for table in (
        answers,
        detour_fits,
        detour_checks,
        headline,
        errors,
        comparisons,
        methods,
        pairs,
        cross_checks,
        epsilon,
        mismatches,
        blind,
        cost,
    )
}


def with_tables(page: str) -> str:
    def table(match: re.Match[str]) -> str:
        name, *numbers = match[1].split()
        header, *rows = TABLES[name](*map(int, numbers))
        lines = (" | ".join(map(str, row)) for row in (header, ["---"] * len(header), *rows))
        return "\n".join(
            [f"<!-- table: {match[1]} -->", *(f"| {line} |" for line in lines), "<!-- end -->"]
        )

    return re.sub(r"<!-- table: (.*?) -->.*?<!-- end -->", table, page, flags=re.S)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="?", type=Path, metavar="RUNS")
    parser.add_argument("--detours", type=Path, metavar="RUNS")
    args = parser.parse_args()
    if args.runs:
        copy_results(args.runs)
    if args.detours:
        copy_detours(args.detours)
    for page in PAGES:
        page.write_text(with_tables(page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
