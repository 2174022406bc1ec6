"""The text of a new config, and of its job script."""

import math
import re
import shlex
import sys
from importlib.metadata import distributions
from pathlib import Path
from sysconfig import get_path

from mpirun_mst.config import Config
from mpirun_mst.declarations.models import MAIN_MODEL
from mpirun_mst.errors import Failure
from mpirun_mst.planning.ladder import count_text
from mpirun_mst.planning.outlook import Outlook
from mpirun_mst.planning.survey import Survey
from mpirun_mst.sampling.capacity import bytes_for
from mpirun_mst.sampling.progress import duration

_MOST_MINUTES = 24 * 60
"""A common limit of queues. A longer run resubmits itself."""
_SPARE_MINUTES, _SLOWER_NODES = 20, 1.5
"""A job asks for more time than the forecast, since its nodes may be slower than this machine."""
_CORES_A_NODE = 32
_SOURCES = {
    "lengths": "from the loop's four lengths",
    "detour": "from detours",
    "series": "on the whole lattice",
}


def config_text(config: Config, name: str, hours: float, ahead: Outlook, trial: Survey) -> str:
    purpose = f"d_s in {config.medium}"
    if ahead.total_error is None:
        purpose += ", from the curves r(s). It is effective: the corrections are logarithms."
    else:
        purpose += f" {_SOURCES[str(ahead.method)]}, with a total error of about "
        purpose += f"{ahead.total_error:.2g}."
    counts = "\n".join(
        f"  {f'{size}: {count_text(count)}':<14}# {count * trial.seconds_each(size) / 3600:.2g}"
        for size, count in config.targets.items()
    )
    medium, sharpened = "", "the curves, but not the detours"
    if config.model != MAIN_MODEL:
        medium, sharpened = f"model: {config.model}\n", "the answer and the curves"
    if not config.medium.is_default:
        medium = f"lattice: {config.medium.usual_name}\ndisorder: {config.disorder}\n"
    return f"""\
# Purpose: {purpose}
# Cost:    about {hours:.3g} core-hours on the machine that wrote this.
#          `mpirun-mst plan {name}` times another.
# Command: mpirun -n RANKS python -m mpirun_mst {name}
#          The same command resumes. To extend the run, add --scale 4, or add sizes.
dimension: {config.dimension}
{medium}
# Side lengths. The small ones cost little, and teach the fit the corrections to scaling.
sizes: [{", ".join(map(str, config.sizes))}]

# Samples at each size, and beside them their core-hours.
samples:
{counts}

# These three cannot change once the run has begun.
batches: {config.batches}  # The errors of the curves come from their scatter.
origins: {config.origins}  # On each tree. More sharpen {sharpened}.
seed: {config.seed}  # Runs that differ only in seed are independent, and `merge` adds them up.

output: {config.output.as_posix()}  # Relative to the working directory.
checkpoint: 5m  # Time between saves.
"""


def job_script(scheduler: str, config: Config, path: Path, hours: float, ranks: int) -> str:
    """A script of `jobs/`, with its site settings filled in."""
    minutes = min(math.ceil(60 * _SLOWER_NODES * hours / ranks) + _SPARE_MINUTES, _MOST_MINUTES)
    cores = max(count for count in range(1, _CORES_A_NODE + 1) if ranks % count == 0)
    nodes, mebibytes = ranks // cores, _mebibytes(config, cores)
    chunk = f"ncpus={cores}:mpiprocs={cores}:mem={mebibytes}mb"
    python = f"python=${{MST_PYTHON:-{shlex.quote(sys.executable)}}}"
    if any(distributions(name="mpich")):
        python += f"\nPATH={shlex.quote(get_path('scripts'))}:$PATH  # has this Python's mpirun"
    settings = {
        "#SBATCH --ntasks=": f"#SBATCH --ntasks={ranks}",
        # Rank 0 needs the most memory, and SLURM may put it alone on a node. So each rank asks
        # for enough to be that one.
        "#SBATCH --mem-per-cpu=": f"#SBATCH --mem-per-cpu={_mebibytes(config, 1)}M",
        "#SBATCH --time=": f"#SBATCH --time={duration(60 * minutes)}",
        "#PBS -l select=": f"#PBS -l select={nodes}:{chunk}",
        "#PBS -l walltime=": f"#PBS -l walltime={duration(60 * minutes)}",
        "python=": python,
        "default_config=": f"default_config={shlex.quote(str(path))}",
    }
    text = _shipped_script(f"{scheduler}.sh")
    text = re.sub(r"nodes=\d+:ppn=.*", f"nodes={nodes}:ppn={cores},mem={nodes * mebibytes}mb", text)
    text = re.sub(r"(?m)^#     (sbatch|qsub) .*", rf"#     \1 {path.stem}-{scheduler}.sh", text)
    # All in one pass: a second could mistake part of an inserted path for a setting.
    return re.sub(f"(?m)^({'|'.join(settings)}).*", lambda line: settings[line[1]], text)


def _mebibytes(config: Config, ranks_on_node: int) -> int:
    return 10 * math.ceil(bytes_for(config, ranks_on_node) / 2**20 / 10)


def _shipped_script(name: str) -> str:
    """A wheel has `jobs/` inside the package, and a clone beside it."""
    package = Path(__file__).parents[1]
    for path in (package / "jobs" / name, package.parent / "jobs" / name):
        if path.is_file():
            return path.read_text("utf-8")
    raise Failure(f"this installation lacks its job script {name}: install mpirun-mst again")
