"""The runs of docs/results: their configs, their committed results, and their joint analyses.

A dimension's answer joins every run of model `mtisc` in it. None is left out, whatever it shows.
"""

import json
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from published_plan import PIECES

from mpirun_mst.answer.summary import Summary
from mpirun_mst.commands.analyzing.joining import join
from mpirun_mst.commands.analyzing.summarizing import summarize
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_MODEL, WHOLE_MODEL
from mpirun_mst.results.whole import Results
from mpirun_mst.results.writing import plain
from mpirun_mst.storage.outputs import json_text, read_results

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "docs" / "results"
MEANS = ROOT / "mpirun_mst" / "answer" / "means"
DIMENSIONS = (2, 3, 4, 5)
EVERY_DIMENSION = (*DIMENSIONS, 6, 7)

CONFIGS = {path.stem: path for path in sorted(ROOT.glob("configs/published/workstation/**/*.yaml"))}
"""By the name of the run's folder."""
CONFIGS |= {
    f"backbone{path.stem[1:]}": path for path in sorted(ROOT.glob("configs/published/backbone/*"))
}
for _folder in ("lattices", "whole", "pieces"):
    CONFIGS |= {
        f"{_folder}/{p.stem}": p for p in sorted(ROOT.glob(f"configs/published/{_folder}/*"))
    }
OF_CURVES = [f"d{d}" for d in (*DIMENSIONS, 6)]
"""The runs whose curves r(s) are the paper's check."""

LEFT_OUT = {
    *("correlations", "s_min_scan", "omega_max_scan", "omega_range", "variants", "cuts"),
    *("extrapolation_per_batch", "notes", "advice", "loop_table"),
}
"""Of results.json: the working behind each fit, which neither a page nor a refit reads."""
LINE_WIDTH = 1800
"""Enough for all that is known of one size."""
DIGITS = 7
"""That is under a hundredth of any mean's error. Beyond it, a fit's digits depend on the CPU."""
_TIGHT = ",", ":"


def essentials(item: object) -> object:
    if isinstance(item, dict):
        return {key: essentials(value) for key, value in item.items() if key not in LEFT_OUT}
    return list(map(essentials, item)) if isinstance(item, list) else item


def rounded(item: object) -> object:
    return json.loads(json.dumps(item), parse_float=lambda text: float(f"{float(text):.{DIGITS}g}"))


def compact(item: object, indent: str = "") -> str:
    """JSON with a line for each size, pair or fit, and not for each number."""
    whole, inner = json.dumps(item, separators=_TIGHT), indent + " "
    if len(whole) <= LINE_WIDTH or not isinstance(item, dict | list):
        return whole
    if isinstance(item, dict):
        lines = [f"{inner}{json.dumps(key)}: {compact(x, inner)}" for key, x in item.items()]
    else:
        lines = [inner + compact(each, inner) for each in item]
    return "\n".join([whole[0], ",\n".join(lines), indent + whole[-1]])


def write_essentials(path: Path, content: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(compact(essentials(plain(content))) + "\n", "utf-8")


def write_run(name: str, run: Results) -> None:
    """Its means keep all their digits."""
    means = {"sizes": plain(run)["sizes"]}
    write_essentials(RESULTS / name / "results.json", rounded(plain(run)) | means)


def means_alone(run: Results) -> dict[str, object]:
    """With what tells which samples they are of."""
    keys = "format_version", "program_version", "model", "dimension", "lattice", "disorder", "seeds"
    content = plain(run)
    return {key: content[key] for key in (*keys, "sizes")}


@cache
def results(name: str, folder: Path = RESULTS) -> Results:
    return read_results(folder / name / "results.json")


def finished(folder: Path = RESULTS) -> list[str]:
    names = [*CONFIGS, *sorted(piece.name for piece in PIECES), "blind2", "blind3"]
    return [name for name in names if (folder / name / "results.json").exists()]


def runs_in(dimension: int, model: str = MAIN_MODEL) -> list[str]:
    found = {name: results(name) for name in finished()}
    return [n for n, e in found.items() if (e.model, e.dimension) == (model, dimension)]


def means_for_wheel(dimension: int) -> str:
    """What `--with-published` reads."""
    return compact([means_alone(results(name)) for name in runs_in(dimension)]) + "\n"


@cache
def joined(*names: str) -> Results:
    """What `analyze` would write."""
    return join([RESULTS / name for name in names])


def joint(dimension: int) -> Results:
    return joined(*runs_in(dimension))


def lattice_in(results: Results, lattice: str, disorder: str = "bond") -> Results | None:
    """One lattice's part of a joint analysis."""
    medium = Medium(results.dimension, lattice, disorder)
    return next((each for each in results.lattices if each.medium == medium), None)


@cache
def summary() -> Summary:
    """Of the joint analyses, and of the whole lattice's runs."""
    with TemporaryDirectory() as folder:
        paths = {Path(folder, f"d{d}.json"): joint(d) for d in EVERY_DIMENSION}
        for path, content in paths.items():
            path.write_text(json_text(plain(content)), "utf-8")
        whole = [RESULTS / name for d in DIMENSIONS for name in runs_in(d, WHOLE_MODEL)]
        return summarize([*paths, *whole])
