"""The text of a new config, and of its job script."""

import math
import re
import shlex
import sys
from importlib.metadata import distributions
from importlib.resources import files
from pathlib import Path
from sysconfig import get_path

from mpirun_mst.config import Config
from mpirun_mst.planning.ladder import count_text
from mpirun_mst.planning.outlook import Outlook
from mpirun_mst.planning.survey import Survey
from mpirun_mst.sampling.progress import duration

_MOST_MINUTES = 24 * 60
"""A common limit of queues. A longer run resubmits itself."""
_SPARE_MINUTES, _SLOWER_NODES = 20, 1.5
_CORES_A_NODE = 32


def config_text(config: Config, name: str, hours: float, ahead: Outlook, trial: Survey) -> str:
    purpose = f"d_s in d = {config.dimension}"
    if ahead.total_error is None:
        purpose += ", from the curves r(s). It is effective: the corrections are logarithms."
    else:
        purpose += f" from detours, with a total error of about {ahead.total_error:.2g}."
    counts = "\n".join(
        f"  {f'{size}: {count_text(count)}':<14}# {count * trial.seconds_each(size) / 3600:.2g}"
        for size, count in config.targets.items()
    )
    return f"""\
# Purpose: {purpose}
# Cost:    about {hours:.3g} core-hours on the machine that wrote this.
#          `mpirun-mst plan {name}` times another.
# Command: mpirun -n RANKS python -m mpirun_mst {name}
#          The same command resumes. To extend the run, raise counts or add sizes.
dimension: {config.dimension}

# Side lengths. The small ones cost little, and teach the fit the corrections to scaling.
sizes: [{", ".join(map(str, config.sizes))}]

# Samples at each size, and beside them their core-hours.
samples:
{counts}

# These three cannot change once the run has begun.
batches: {config.batches}  # The errors of the curves come from their scatter.
origins: {config.origins}  # On each tree. More sharpen the curves, but not the detours.
seed: {config.seed}  # Runs that differ only in seed are independent, and `merge` adds them up.

output: {config.output.as_posix()}  # Relative to the working directory.
checkpoint: 5m  # Time between saves.
"""


def job_script(scheduler: str, config: Path, hours: float, ranks: int) -> str:
    """A script of `jobs/`, with its site settings filled in."""
    minutes = min(math.ceil(60 * _SLOWER_NODES * hours / ranks) + _SPARE_MINUTES, _MOST_MINUTES)
    cores = max(count for count in range(1, _CORES_A_NODE + 1) if ranks % count == 0)
    python = f"python=${{MST_PYTHON:-{shlex.quote(sys.executable)}}}"
    if any(distributions(name="mpich")):
        python += f"\nPATH={shlex.quote(get_path('scripts'))}:$PATH  # has this Python's mpirun"
    settings = {
        "#SBATCH --ntasks=": f"#SBATCH --ntasks={ranks}",
        "#SBATCH --time=": f"#SBATCH --time={duration(60 * minutes)}",
        "#PBS -l select=": f"#PBS -l select={ranks // cores}:ncpus={cores}:mpiprocs={cores}",
        "#PBS -l walltime=": f"#PBS -l walltime={duration(60 * minutes)}",
        "python=": python,
        "default_config=": f"default_config={shlex.quote(str(config))}",
    }
    text = (files("mpirun_mst") / "jobs" / f"{scheduler}.sh").read_text("utf-8")
    text = text.replace("23:50:00", duration(60 * (minutes - 10)))
    text = text.replace("nodes=8:ppn=32", f"nodes={ranks // cores}:ppn={cores}")
    text = re.sub(r"(?m)^#     (sbatch|qsub) .*", rf"#     \1 {config.stem}-{scheduler}.sh", text)
    # In one pass, so that nothing in a path is ever taken for a setting.
    return re.sub(f"(?m)^({'|'.join(settings)}).*", lambda line: settings[line[1]], text)
