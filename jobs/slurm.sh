#!/bin/bash
# Runs a config, and requeues itself until the run is done, cancelled, or stopped with `stop`.
#
#     sbatch jobs/slurm.sh CONFIG [options of run]

# ---- Site settings. Options given to sbatch override the #SBATCH lines. ----
#SBATCH --job-name=mpirun-mst
#SBATCH --ntasks=256
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# module load openmpi
python=${MST_PYTHON:-python}
launcher=${MST_LAUNCHER:-mpirun}  # or "srun --mpi=pmix" (Open MPI), "srun --mpi=pmi2" (MPICH)
# With Open MPI on several nodes, use srun: on scancel, mpirun's helpers kill their ranks unsaved.
# With no CONFIG, the job runs the one at this absolute path, in its folder.
default_config=
# ----------------------------------------------------------------------------

set -u
if [[ -n $default_config && ${1:--} == -* ]]; then
    cd -- "${default_config%/*}/" || exit 1
    set -- "$default_config" "$@"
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

warned=0 ended=0
trap 'warned=1' USR1  # The end time is near.
trap 'ended=1' TERM   # scancel, preemption, or the end time itself.
folder=$("$python" -m mpirun_mst run --print-folder "$@" 2>/dev/null)  # The job names any fault.

# Some launchers answer SIGTERM by killing their ranks at once, so ours must not hear it.
deaf='import os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
os.execvp("env", ["env", *sys.argv[1:]])'
read -ra launch <<<"$launcher"
"$python" -c "$deaf" "${launch[@]}" -n "${SLURM_NTASKS:-1}" "$python" -m mpirun_mst run "$@" &
pid=$!

# Not every launcher passes signals on. Ask again and again: the job may still be starting.
while kill -0 "$pid" 2>/dev/null; do
    ((warned || ended)) && "$python" -m mpirun_mst stop -- "$folder" >/dev/null 2>&1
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
