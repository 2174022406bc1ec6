"""When the SLURM job that this process runs in will end."""

import math
import os
import re
import subprocess
import time

_ROUNDING_SECONDS = 2.0


def seconds_left(running_for: float) -> float:
    """Infinite outside SLURM. `running_for` is the age of this process, in seconds."""
    if (left := ask_seconds_left()) is not None:
        return left
    # The variable is only a fallback: it misses a change of the limit, and a job that another job
    # submitted may inherit it. So an end time from before this process started is ignored.
    if (end := os.environ.get("SLURM_JOB_END_TIME", "")).isdigit():
        left = int(end) - time.time()
        if left + running_for > -_ROUNDING_SECONDS:
            return left
    return math.inf


def ask_seconds_left() -> float | None:
    """What SLURM itself says now; None if it gives no answer."""
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return None
    command = ["squeue", "--noheader", f"--jobs={job}", "--format=%A %L"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=5).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    # One task of an array has the id of the whole array, for which squeue lists every task.
    if f"{job} UNLIMITED" in answer.splitlines():
        return math.inf
    left = re.search(rf"^{re.escape(job)} (?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)$", answer, re.M)
    if not left:
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in left.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
