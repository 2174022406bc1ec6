"""Draw the pieces of the long runs that docs/results lacks, and save each one's means there.

python benchmarks/sample_plan.py [--ranks N] [--pieces N] [--again]

`make refit` then takes them into the answers. An interrupted piece resumes.
"""

import argparse
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from published_plan import MOST_CORE_HOURS, PIECES, Piece
from published_runs import RESULTS, ROOT, finished, means_alone, results, rounded, write_essentials

from mpirun_mst.analysis.size_means import means_of
from mpirun_mst.commands.analyzing.fresh import of_run
from mpirun_mst.storage.runs import load_run

RUNS = ROOT / "runs" / "published"


def draw(piece: Piece, ranks: int) -> None:
    launcher = [Path(sys.executable).with_name("mpirun"), "-n", str(ranks)]
    flags = ["--scale", str(piece.share), "--set", f"seed={piece.seed}", "--no-analysis"]
    program = [sys.executable, "-m", "mpirun_mst", piece.config, "--output", RUNS / piece.name]
    if status := subprocess.run([*launcher, *program, *flags], check=False).returncode:
        raise SystemExit(status)


def save_means(piece: Piece) -> None:
    source = of_run(load_run(RUNS / piece.name))
    if not source.is_finished:
        raise SystemExit(f"{piece.name} lacks some of its samples: run this again")
    sizes = {each.size: means_of(each) for each in source.data}
    means = rounded(means_alone(replace(source.header, sizes=sizes)))
    write_essentials(RESULTS / piece.name / "results.json", means)


def is_within_budget(piece: Piece) -> bool:
    done = set(finished())
    hours = {each: results(each.name).cpu_seconds / 3600 for each in PIECES if each.name in done}
    alike = [spent for each, spent in hours.items() if each.dimension == piece.dimension]
    return sum(hours.values()) + fmean(alike or [0]) <= MOST_CORE_HOURS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--pieces", type=int, help="stop after so many")
    parser.add_argument("--again", action="store_true", help="draw those that it has instead")
    args, done = parser.parse_args(), set(finished())
    for piece in [each for each in PIECES if (each.name in done) == args.again][: args.pieces]:
        if not (args.again or is_within_budget(piece)):
            raise SystemExit(f"{piece.name} would take the plan past {MOST_CORE_HOURS} core-hours")
        draw(piece, args.ranks)
        save_means(piece)


if __name__ == "__main__":
    main()
