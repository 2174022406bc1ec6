"""Ask the job on a run's folder to save and exit with status 75, and wait until it has."""

import argparse
from pathlib import Path

from mpirun_mst.errors import InputError
from mpirun_mst.storage import lock
from mpirun_mst.storage.stop_request import BY_HAND, has_listener, request_stop


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run's folder")
    parser.add_argument(
        "--cause", default=BY_HAND, metavar="TEXT", help="what the job's log says it was stopped by"
    )


def execute(args: argparse.Namespace) -> int:
    folder = args.run
    if job := lock.read_heartbeat(folder):
        _stop(folder, job, args.cause)
        return 0
    # On NFS, a new job's request file may become visible here before its lock file does.
    if has_listener(folder):
        request_stop(folder, args.cause)
        print(f"Asked the job on {folder} to save and stop. No heartbeat of it shows here.")
        return 0
    if folder.is_file():
        raise InputError(f"{folder} is a file: name the run's folder")
    from mpirun_mst.storage.runs import require_run

    require_run(folder)
    print(f"No job is running on {folder}.")
    return 0


def _stop(folder: Path, job: lock.Heartbeat, cause: str) -> None:
    """Wait until that job's heartbeat ends, falls silent, or gives way to another job's."""
    print(f"Asking the job on {job.host} (process {job.pid}) to save and stop.", flush=True)
    last = job
    while True:
        # Ask again at every heartbeat: a job that is just starting discards earlier requests.
        request_stop(folder, cause)
        beat = lock.next_heartbeat(folder, last, lock.SILENCE_SECONDS)
        if beat is None or (beat.host, beat.pid) != (job.host, job.pid):
            break
        last = beat
    if lock.read_heartbeat(folder) == last:
        print(f"No job is running on {folder}: that one was killed, or is suspended.")
    else:
        print("It has ended.")
