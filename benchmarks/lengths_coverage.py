"""Is the error of the four lengths' fit honest, and does it fall? Pulls on planted corrections.

python benchmarks/lengths_coverage.py [--sets 30]      about five minutes on one core

docs/validation.md quotes it. A *case* is one correction, planted in one way, at one budget.
"""

import argparse
import os
import sys
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "analysis"))

import numpy as np
from planted_lengths import (
    FAMILIES,
    LARGEST,
    PATTERNS,
    SHAPING,
    TREE_ALONE,
    LengthsStudy,
    design_for,
)
from series_coverage import FIRST_SEED, cell

from mpirun_mst.report.tables import Table

CORE_HOURS = (0.1, 1, 30, 500, 6000)
BUDGETS = ((10, {2: 4096, 3: 512}), (500, {2: 8192, 3: 1024}), (6000, {2: 8192, 3: 1024}))
"""For the table of errors: core-hours, and the largest sizes."""


def coverage(dimension: int, hours: float, sets: int) -> list[str]:
    study = LengthsStudy(design_for(dimension, hours))
    found = [study.cases(each, PATTERNS.values(), FIRST_SEED, sets) for each in FAMILIES.values()]
    alone = study.cases(SHAPING, [TREE_ALONE], FIRST_SEED, sets)
    cells = [*(cell([each[:, 0]]) for each in found), cell([each[:, 1] for each in found])]
    return [str(dimension), f"{hours:g}", *cells, cell([alone[:, 0]])]


def total(dimension: int, hours: float, largest: int | None, sets: int) -> str:
    """The median, with only the real corrections."""
    answers, _ = LengthsStudy(design_for(dimension, hours, largest)).estimates(0, FIRST_SEED, sets)
    return f"{np.median([each.total for each in answers]):.5f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=30)
    sets = parser.parse_args().sets
    rows = [
        [str(hours), *(total(d, hours, largest.get(d), 3 * sets) for d in LARGEST)]
        for hours, largest in BUDGETS
    ]
    print(Table("", ["core-hours", *(f"d = {d}" for d in LARGEST)], rows).as_markdown(), flush=True)
    rows = [coverage(dimension, hours, sets) for dimension in LARGEST for hours in CORE_HOURS]
    header = ["d", "core-hours", *FAMILIES, "self-contained", "tree alone"]
    print(f"\n{Table('', header, rows).as_markdown()}")


if __name__ == "__main__":
    main()
