#!/bin/bash
# Runs a config, and requeues itself until the run is done, cancelled, or stopped with `stop`.
#
#     sbatch jobs/slurm.sh CONFIG|RUN [options of run]

# ---- Site settings. Options given to sbatch override the #SBATCH lines. ----
#SBATCH --job-name=mpirun-mst
#SBATCH --ntasks=256
#SBATCH --mem-per-cpu=1900M
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# module load openmpi
python=${MST_PYTHON:-$(command -v python || echo python3)}
launcher=${MST_LAUNCHER:-mpirun}  # or "srun --mpi=pmix" (Open MPI), "srun --mpi=pmi2" (MPICH)
# With Open MPI on several nodes, use srun: on scancel, mpirun's helpers kill their ranks unsaved.
# The script's own config, by its absolute path. The job then runs in that folder.
default_config=
# ----------------------------------------------------------------------------

set -u
if ! found=$(command -v -- "$python"); then
    echo "error: there is no $python. Activate the environment, or set MST_PYTHON." >&2
    exit 2
fi
[[ $found == /* ]] && python=$found || python=$PWD/$found
PATH=$PATH:${python%/*}  # A Python named by its path may have its own mpirun.

if [[ -n $default_config && ${1:--} == -* ]]; then
    cd -- "${default_config%/*}/" || exit 1
    set -- "$default_config" "$@"
elif [[ -n ${MST_CONFIG:-} && $# == 0 ]]; then
    set -- "$MST_CONFIG"
fi
if [[ $# -lt 1 || -z ${SLURM_JOB_ID:-} ]]; then
    echo "usage: sbatch slurm.sh CONFIG [options of run]" >&2
    exit 2
fi

job=$SLURM_JOB_ID
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
    # A task of slurm-array.sh. One task's plain id would stand for the whole array.
    job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    set -- "$@" --set "seed=$SLURM_ARRAY_TASK_ID" \
        --output "${MST_ARRAY_OUTPUT:?submit arrays with slurm-array.sh}/seed-$SLURM_ARRAY_TASK_ID"
fi

ranks=${SLURM_NTASKS:-1}
cores=${SLURM_JOB_CPUS_PER_NODE:-${SLURM_CPUS_ON_NODE:-0}}  # Such as 32(x7),16.
cores=${cores//x/}
cores=${cores//(/*(}
cores=$((${cores//,/+}))
if ((cores > ranks)); then
    echo "warning: the job has $cores cores (or threads) but $ranks rank(s). Raise --ntasks." >&2
fi

warned=0 ended=0 heard=
trap 'warned=1 heard=warning' USR1 USR2 XCPU URG  # The end time is near.
trap 'ended=1 heard=SIGTERM' TERM  # scancel, preemption, or the end time itself.
folder=$("$python" -m mpirun_mst run --print-folder "$@" 2>/dev/null)  # The job names any fault.

# Some launchers answer these signals by killing their ranks at once, so ours must not hear them.
deaf='import os, sys
from signal import *
pthread_sigmask(SIG_BLOCK, [SIGTERM])
signal(SIGUSR2, SIG_IGN), signal(SIGXCPU, SIG_IGN), signal(SIGPIPE, SIG_DFL)
os.execvp("env", ["env", *sys.argv[1:]])'
read -ra launch <<<"$launcher"
"$python" -c "$deaf" "${launch[@]}" -n "$ranks" "$python" -m mpirun_mst run "$@" &
pid=$!

# Not every launcher passes signals on. Ask again and again: the job may still be starting.
while kill -0 "$pid" 2>/dev/null; do
    ((warned || ended)) &&
        "$python" -m mpirun_mst stop --cause "the scheduler's $heard" -- "$folder" >/dev/null 2>&1
    sleep 0.25
done
wait "$pid"
status=$?

if ((status == 75)); then
    # Another node's ranks may hear of a cancellation before this shell does.
    state=$(squeue --noheader --jobs="$job" --format=%T 2>/dev/null)
    if ((ended)) || [[ $state == COMPLETING || $state == CANCELLED ]]; then
        echo "SLURM has ended job $job, so it does not requeue itself"
    elif ((!warned)) && [[ -s $folder/.stop ]]; then
        echo "job $job was stopped by hand, so it does not requeue itself"
    else
        echo "requeueing job $job"
        scontrol requeue "$job"
    fi
fi
exit "$status"
