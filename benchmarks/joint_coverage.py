"""Is the total error of several lattices honest? Pulls on planted corrections.

python benchmarks/joint_coverage.py [--sets 25]      about eight minutes on one core

It tries each correlation of the lattices' systematic errors. The rule takes the least for which
every row has an rms pull of at most 1.3, and no case one above 2.5. docs/validation.md quotes it.
"""

import argparse
import os
import sys
from collections import defaultdict
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "analysis"))

from planted_lattices import PATTERNS, STUDIES, JointStudy, joint_pulls
from planted_series import EVERY
from series_coverage import FIRST_SEED, cell

from mpirun_mst.report.tables import Table

CORRELATIONS = (0, 0.25, 0.5, 0.75, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=25)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().sets)
    pulls = defaultdict(lambda: defaultdict(list))
    for (dimension, label), designs in STUDIES.items():
        study = JointStudy(designs, "Y" if dimension >= 4 else "averaged tree")
        for pattern in PATTERNS:
            for name in EVERY:
                cases = list(study.slopes(pattern, name, seeds))
                for likeness in CORRELATIONS:
                    found = joint_pulls(cases, likeness)
                    for row in ((0, pattern), (1, label), (2, f"d = {dimension}"), (3, "all")):
                        pulls[row][likeness].append(found)
    in_order = sorted(pulls, key=lambda row: row[0])
    rows = [[row[1], *map(cell, pulls[row].values())] for row in in_order]
    print(Table("", ["cases", *map(str, CORRELATIONS)], rows).as_markdown())


if __name__ == "__main__":
    main()
