#!/bin/bash
# Runs a config, and resubmits itself until the run is done.
#
#     qsub -v CONFIG=configs/d5.yaml jobs/pbs.sh
#
# The config may also be the first argument, where qsub can pass one.

# ---- Site settings. Edit them here: options given to qsub do not reach the next job. ----
#PBS -N mpirun-mst
#PBS -l select=8:ncpus=32:mpiprocs=32
#PBS -l walltime=24:00:00
#PBS -j oe
#PBS -V
time_limit=${MST_TIME_LIMIT:-23:50:00}  # a little under the walltime: PBS sends no warning
# module load openmpi
python=${MST_PYTHON:-python}
launcher=${MST_LAUNCHER:-mpirun}
# -----------------------------------------------------------------------------------------

set -u
export CONFIG=${1:-${CONFIG:-}}
if [[ -z $CONFIG || -z ${PBS_NODEFILE:-} ]]; then
    echo "usage: qsub -v CONFIG=FILE pbs.sh" >&2
    exit 2
fi
script=$(realpath -- "$0")
cd "${PBS_O_WORKDIR:-.}" || exit 1

read -ra launch <<<"$launcher"
"${launch[@]}" -n "$(wc -l <"$PBS_NODEFILE")" "$python" -m mpirun_mst run "$CONFIG" \
    --time-limit "$time_limit"
status=$?

if ((status == 75)); then
    echo "resubmitting"
    qsub -v CONFIG "$script" || exit 1
fi
exit "$status"
