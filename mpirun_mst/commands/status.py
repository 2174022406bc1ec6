"""Show a run's samples, rate and time left. Safe while the job runs."""

import argparse
from pathlib import Path

_PATIENCE_SECONDS = 3.0
"""How long to wait for a new heartbeat. A live job gives one within a second."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run's folder")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.sampling.progress import duration
    from mpirun_mst.storage.lock import next_heartbeat, read_heartbeat
    from mpirun_mst.storage.request import read_request
    from mpirun_mst.storage.runs import ranks_of, read_sizes, require_run
    from mpirun_mst.user_io.shell import command

    require_run(args.run)
    beat = read_heartbeat(args.run)
    sizes, targets = read_sizes(args.run), read_request(args.run).targets
    job = next_heartbeat(args.run, beat, _PATIENCE_SECONDS)

    print(f"{'size':>6} {'done':>12} {'saved':>12} {'target':>12} {'samples/s':>11} time left")
    times_left, complete = [], True
    for size in sorted(sizes.keys() | targets.keys()):
        saved, rate = 0, None
        if stored := sizes.get(size):
            saved = stored.histograms.samples
            rate = saved * stored.provenance["ranks"] / max(stored.cpu_seconds, 1e-9)
        # A live job knows better than the files, which are only as new as its last checkpoint.
        done, live_rate = job.progress.get(str(size), (0, None)) if job else (0, None)
        done, rate, target = max(done, saved), live_rate or rate, targets.get(size, saved)
        left = _seconds_for(target - done, rate)
        times_left.append(left)
        complete &= saved >= target
        print(
            f"{size:>6} {done:>12} {saved:>12} {target:>12} {f'{rate:.1f}' if rate else '?':>11} "
            f"{'?' if left is None else duration(left):>9}"
        )

    total = "unknown time" if None in times_left else duration(sum(filter(None, times_left)))
    if job:
        print(f"running on {job.host} (process {job.pid}), {total} left")
    elif complete:
        print("complete")
    else:
        carry_on = command("run", args.run, ranks=ranks_of(sizes.values()))
        print(f"not running, {total} left. To carry on:\n    {carry_on}")
    return 0


def _seconds_for(samples: int, rate: float | None) -> float | None:
    if samples <= 0:
        return 0.0
    return samples / rate if rate else None
