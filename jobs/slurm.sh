#!/bin/bash
# Runs a config, and requeues itself until the run is done.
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
# ----------------------------------------------------------------------------

set -u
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

# SLURM warns this shell alone, and a shell runs a trap only while it is in `wait`.
read -ra launch <<<"$launcher"
"${launch[@]}" -n "${SLURM_NTASKS:-1}" "$python" -m mpirun_mst run "$@" &
pid=$!
trap 'interrupted=1; kill -USR1 "$pid"' USR1
interrupted=1
while ((interrupted)); do
    interrupted=0
    wait "$pid"
    status=$?
done

if ((status == 75)); then
    echo "requeueing job $job"
    scontrol requeue "$job"
fi
exit "$status"
