"""Is the series fit's total error honest? Pulls on planted corrections, at many designs.

python benchmarks/series_coverage.py [--sets 50]      about five minutes on one core
python benchmarks/series_coverage.py CONFIG...        at their sizes and counts

docs/validation.md sums up its two tables. A *case* is one correction,
planted in one way, at one design.
"""

import argparse
import os
import sys
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "analysis"))

import numpy as np
from planted_series import DESIGNS, EVERY, NO_FLOOR, NO_SLOW_TERMS, ROUTES, Design, Study, rms

from mpirun_mst.config import load_config
from mpirun_mst.report.tables import Table

FIRST_SEED = 10_000
CONTROLS = {"no slow terms": NO_SLOW_TERMS, "nor a floor": NO_FLOOR}


def cell(pulls: list[np.ndarray]) -> str:
    """The rms of all cases, and in brackets that of the worst."""
    cases = np.concatenate(pulls)
    return f"{rms(cases):.2f} ({max(map(rms, cases)):.2f})"


def design_of(path: Path) -> Design:
    config = load_config(path)
    return Design(config.dimension, *np.array(list(config.targets.items()), float).T)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=50)
    parser.add_argument("configs", nargs="*", type=Path, metavar="CONFIG")
    args = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + args.sets)
    designs = {str(path): design_of(path) for path in args.configs} or DESIGNS

    fits = {route: (route, None) for route in ROUTES}
    fits |= {name: ("own tree", prior) for name, prior in CONTROLS.items()}
    misses, pulls = {}, {}
    for label, design in designs.items():
        for fit, settings in fits.items():
            study = Study(design, *settings)
            for name in EVERY:
                misses[label, fit, name], totals = study.misses(name, seeds)
                pulls[label, fit, name] = misses[label, fit, name] / totals

    def gain(label: str) -> str:
        of_delta, of_y = ([rms(misses[label, fit, name]) for name in EVERY] for fit in ROUTES[2:])
        return f"{np.median(np.divide(of_y, of_delta)):.2f}"  # One huge total would decide a mean.

    by_design = [
        [label, *(cell([pulls[label, fit, name] for name in EVERY]) for fit in fits), gain(label)]
        for label in designs
    ]
    by_correction = [
        [name, *(cell([pulls[label, fit, name] for label in designs]) for fit in fits)]
        for name in EVERY
    ]
    print(Table("", ["design", *fits, "Y's miss over δ's"], by_design).as_markdown(), end="\n\n")
    print(Table("", ["correction", *fits], by_correction).as_markdown(), end="\n\n")
    ours = np.concatenate([each for (_, fit, _), each in pulls.items() if fit in ROUTES])
    print(f"within two totals, controls aside: {np.mean(np.abs(ours) < 2):.1%}")


if __name__ == "__main__":
    main()
