#!/bin/bash
# Runs a config, and resubmits itself until the run is done, deleted, or stopped with `stop`.
#
#     qsub -v CONFIG=configs/d5.yaml jobs/pbs.sh
#
# The config may also be the first argument, where qsub can pass one.

# ---- Site settings. Edit them here: options given to qsub do not reach the next job. ----
#PBS -N mpirun-mst
# The next line is for PBS Pro and OpenPBS. For Torque, make it:  -l nodes=8:ppn=32
#PBS -l select=8:ncpus=32:mpiprocs=32
#PBS -l walltime=24:00:00
#PBS -j oe
#PBS -V
time_limit=${MST_TIME_LIMIT:-23:50:00}  # a little under the walltime: PBS sends no warning
# module load openmpi
python=${MST_PYTHON:-python}
launcher=${MST_LAUNCHER:-mpirun}
qsub=${MST_QSUB:-qsub}  # as the compute nodes know it; the site must let them submit jobs
# With no CONFIG, the job runs the one at this absolute path, in its folder.
default_config=
# -----------------------------------------------------------------------------------------

set -u
export CONFIG=${1:-${CONFIG:-$default_config}}
if [[ -z $CONFIG || -z ${PBS_NODEFILE:-} ]]; then
    echo "usage: qsub -v CONFIG=FILE pbs.sh" >&2
    exit 2
fi
script=$(realpath -- "$0")
cd "${PBS_O_WORKDIR:-.}" || exit 1
if [[ $CONFIG == "$default_config" ]]; then cd -- "${CONFIG%/*}/" || exit 1; fi

ended=0
trap 'ended=1' TERM  # qdel, preemption, or the walltime itself.
folder=$("$python" -m mpirun_mst run --print-folder "$CONFIG" 2>/dev/null)

# Some launchers answer SIGTERM by killing their ranks at once, so ours must not hear it.
deaf='import os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
os.execvp("env", ["env", *sys.argv[1:]])'
read -ra launch <<<"$launcher"
"$python" -c "$deaf" "${launch[@]}" -n "$(wc -l <"$PBS_NODEFILE")" \
    "$python" -m mpirun_mst run "$CONFIG" --time-limit "$time_limit" &
pid=$!
while kill -0 "$pid" 2>/dev/null; do
    ((ended)) && "$python" -m mpirun_mst stop -- "$folder" >/dev/null 2>&1
    sleep 0.25
done
wait "$pid"
status=$?

((status == 75)) || exit "$status"
if ((ended)) || [[ -s $folder/.stop ]]; then
    echo "the job was deleted or stopped by hand, so it does not resubmit itself"
    exit 75
fi

# A compute node's PATH often lacks qsub: look where the submitter and PBS itself have it.
installed=$(sed -n 's/^PBS_EXEC=//p' "${PBS_CONF_FILE:-/etc/pbs.conf}" 2>/dev/null)
PATH=$PATH${PBS_O_PATH:+:$PBS_O_PATH}${installed:+:$installed/bin}
echo "resubmitting"
"$qsub" -v CONFIG "$script" && exit 75

# PBS runs a copy of the script, which goes when the job does.
[[ $script == *.SC ]] && cp -- "$script" "$folder/pbs.sh" && script=$folder/pbs.sh
echo "qsub failed. Everything is saved: to carry on, run this on a login node." >&2
printf '    cd %q && CONFIG=%q qsub -v CONFIG %q\n' "$PWD" "$CONFIG" "$script" >&2
exit 1
