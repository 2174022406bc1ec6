#!/bin/bash
# Runs a config, and resubmits itself until the run is done, deleted, or stopped with `stop`.
#
#     qsub -v MST_CONFIG=configs/d5.yaml jobs/pbs.sh
#
# A first argument names the config as well, where qsub can pass one. A run's folder may stand for
# the config, and MST_SCALE is the --scale of `run`.

# ---- Site settings. Options given to qsub override the #PBS lines. The next jobs keep the ----
# ---- variables of -v, and the options that keep_options names below, but no others.      ----
#PBS -N mpirun-mst
# The next line is for PBS Pro and OpenPBS. For Torque, make it:  -l nodes=8:ppn=32,mem=480gb
#PBS -l select=8:ncpus=32:mpiprocs=32:mem=60gb
#PBS -l walltime=24:00:00
#PBS -j oe
#PBS -V
for name in "${!MST_CODED_@}"; do  # Not a setting: these come from the job before.
    export "${name#MST_CODED_}=$(base64 -d <<<"${!name}")" && unset "$name"
done
PATH=${PBS_O_PATH:+$PBS_O_PATH:}$PATH  # The submitter's: a login shell may reset it, despite -V.
# module load openmpi
python=${MST_PYTHON:-$(command -v python || echo python3)}
launcher=${MST_LAUNCHER:-mpirun}
qsub=${MST_QSUB:-qsub}  # as the compute nodes know it; the site must let them submit jobs
time_limit=${MST_TIME_LIMIT:-}  # if empty, a little under the walltime: PBS sends no warning
# The script's own config, by its absolute path. The job then runs in that folder.
default_config=
# ---------------------------------------------------------------------------------------------

set -u
script=$(realpath -- "$0")
cd "${PBS_O_WORKDIR:-.}" || exit 1
if ! found=$(command -v -- "$python"); then
    echo "error: there is no $python. Activate the environment, or set MST_PYTHON." >&2
    exit 2
fi
[[ $found == /* ]] && python=$found || python=$PWD/$found
# A compute node's PATH often lacks qsub and qstat, and the mpirun of a Python named by its path.
installed=$(sed -n 's/^PBS_EXEC=//p' "${PBS_CONF_FILE:-/etc/pbs.conf}" 2>/dev/null)
PATH=$PATH:${python%/*}${installed:+:$installed/bin}
[[ $qsub == /* ]] && PATH=$PATH:${qsub%/*}

# ---- What PBS knows of this job ----

describe_job() {
    job=$([[ -n ${PBS_JOBID:-} ]] && timeout "$1" qstat -f "$PBS_JOBID" 2>/dev/null)
    job=${job//$'\n\t'/}  # Long lines come folded.
}

attribute() { sed -n "s/^ *$1 = //p" <<<"$job" | head -n 1; }

seconds() { awk -F: '{ for (k = 1; k <= NF; k++) t = 60 * t + $k; printf "%d", t }' <<<"$1"; }

# A line may hold several options, and qsub reads none after the first command.
directives=$(sed -n '/^\s*[^#[:space:]]/q; s/^\s*#PBS//p' "$script" | tr '\t\n' ' ')
mark="[ ,\"']"

is_named_by_v() {
    local pattern=" -v(.*$mark)?$1(=(.*)|$mark.*)\$"
    [[ " $directives $arguments " =~ $pattern ]]
}

# Prints what qsub's -v gave this variable. With -V, an exported one of that name hides it.
given_to_qsub() {
    local value
    is_named_by_v "$1" || return
    value=${BASH_REMATCH[3]#[\"\']}
    # qstat does not show where an argument ends, so the longest that names a file counts.
    while [[ ! -e $value && $value == *$mark* ]]; do value=${value%[ ,\"\']*}; done
    printf %s "${value:-${!1:-}}"
}

# The options that give the next job what this one has. PBS would forget them.
options=()
keep() { [[ -n $2 ]] && options+=("$1" "${3:-}$2"); }
keep_given() { [[ " $arguments" == *" $1"* ]] && keep "$@"; }

# Given a folder, PBS adds a file name with this job's number.
log_path() {
    local path
    path=$(attribute "$1")
    [[ $path == *.[oe]"${PBS_JOBID%%.*}" || $path == */"$PBS_JOBID".?? ]] && path=${path%/*}/
    printf %s "$path"
}

keep_options() {
    local name
    keep -N "$(attribute Job_Name)"
    keep -A "$(attribute Account_Name)"
    keep -P "$(attribute project | grep -vx _pbs_project_default)"
    keep -q "${PBS_O_QUEUE:-$(attribute queue)}"  # The queue that it was routed to may refuse it.
    keep -m "$(attribute Mail_Points)"
    keep -M "$(attribute Mail_Users)"
    keep -W "$(attribute group_list)" group_list=
    keep_given -o "$(log_path Output_Path)"
    keep_given -e "$(log_path Error_Path)"
    keep_given -j "$(attribute Join_Path)"
    keep_given -k "$(attribute Keep_Files)"
    keep_given -p "$(attribute Priority)"
    keep_given -S "$(attribute Shell_Path_List)"
    keep_given -r "$(attribute Rerunable | sed 's/True/y/; s/False/n/')"
    [[ " $arguments" =~ \ -K\ *([0-9]+) ]] && keep -K "${BASH_REMATCH[1]}"  # Torque's grace time.
    while read -r name; do
        was_asked_for "$name" && keep -l "$(attribute "Resource_List.$name")" "$name="
    done < <(sed -n 's/^ *Resource_List\.\([[:alnum:]_-]*\) = .*/\1/p' <<<"$job")
}

# PBS also lists the resources that it has derived from others, and refuses to be given those.
was_asked_for() {
    if [[ -n $arguments ]]; then
        [[ $1 == walltime || " $arguments" =~ (\ -l\ *|,)$1= ]]
    else
        [[ :nodect=:ncpus=:$(attribute Resource_List.select) != *:$1=* ]]
    fi
}

describe_job 30
arguments=$(attribute Submit_arguments)$(attribute submit_args)
[[ -n $job ]] && keep_options
used=$(seconds "$(attribute resources_used.walltime)")
wall=${PBS_WALLTIME:-$(sed -n "s/.*\(l\|$mark\)walltime=$mark*\([0-9:]*\).*/\2/p" <<<"$directives")}
[[ -n $job ]] && wall=$(attribute Resource_List.walltime)
wall=$(seconds "$wall")

# ---- The run ----

# What was meant for this job comes before the script's own config, and the environment after it.
config=${1:-${MST_CHAIN_CONFIG:-$(given_to_qsub MST_CONFIG)}}
if [[ -z $config ]] && is_named_by_v CONFIG; then  # Or a config that was not meant would run.
    echo "error: this script does not read CONFIG. Submit it with qsub -v MST_CONFIG=FILE." >&2
    exit 2
fi
config=${config:-${default_config:-${MST_CONFIG:-}}}
if [[ -z $config || -z ${PBS_NODEFILE:-} ]]; then
    echo "usage: qsub -v MST_CONFIG=FILE pbs.sh" >&2
    exit 2
fi
if [[ $config == "$default_config" ]]; then cd -- "${config%/*}/" || exit 1; fi
echo "config: $config"
for name in MST_CONFIG CONFIG; do  # Without qstat, one given with -v looks like an exported one.
    [[ ${!name:-$config} == "$config" ]] || echo "note: the environment's $name is not used"
done
[[ -n $job ]] || echo "note: qstat gave no answer, so options given to qsub are not known here"
if [[ $job == *Variable_List* && $job != *[\ ,]PATH=* ]]; then
    echo "note: exported variables did not reach this job, except those named with qsub -v"
fi

ranks=$(wc -l <"$PBS_NODEFILE")
cores=$(attribute Resource_List.ncpus)
if ((${cores:=${NCPUS:-0}} > ranks)); then
    echo "warning: the job has $cores cores but $ranks rank(s). Set mpiprocs equal to ncpus." >&2
fi
if [[ -z $time_limit ]] && ((wall)); then
    time_limit=$((wall - used - SECONDS - (wall < 2970 ? wall / 10 + 3 : 300)))
    time_limit=$((time_limit > 1 ? time_limit : 1))
fi

warned=0 ended=0 heard=
trap 'warned=1 heard=warning' USR1 USR2 XCPU URG  # As from qsig.
trap 'ended=1 heard=SIGTERM elapsed=$((used + SECONDS))' TERM  # qdel, preemption, or the walltime.
folder=$("$python" -m mpirun_mst run --print-folder "$config" 2>/dev/null)
checkpoints() { stat -c %y -- "$folder"/L*.h5 2>/dev/null; }
at_start=$(checkpoints)

# Some launchers answer these signals by killing their ranks at once, so ours must not hear them.
deaf='import os, sys
from signal import *
pthread_sigmask(SIG_BLOCK, [SIGTERM])
signal(SIGUSR2, SIG_IGN), signal(SIGXCPU, SIG_IGN), signal(SIGPIPE, SIG_DFL)
os.execvp("env", ["env", *sys.argv[1:]])'
read -ra launch <<<"$launcher"
"$python" -c "$deaf" "${launch[@]}" -n "$ranks" \
    "$python" -m mpirun_mst run "$config" ${time_limit:+--time-limit "$time_limit"} \
    ${MST_SCALE:+--scale "$MST_SCALE"} &
pid=$!
while kill -0 "$pid" 2>/dev/null; do
    ((warned || ended)) &&
        "$python" -m mpirun_mst stop --cause "the scheduler's $heard" -- "$folder" >/dev/null 2>&1
    sleep 0.25
done
wait "$pid"
status=$?
((status == 75)) || exit "$status"

# ---- The next job ----

# PBS's own count lags by up to a few minutes, and ours runs on while the job is suspended.
has_reached_walltime() {
    local counted
    describe_job 2
    counted=$(attribute resources_used.walltime)
    counted=$(seconds "${counted:-$elapsed}")
    ((wall && counted >= wall - 300)) &&
        ((counted >= wall || elapsed >= wall - 2 - (wall < 300 ? wall / 10 : 30)))
}

last_job() {
    echo "$1, so it does not resubmit itself. Everything is saved."
    exit 75
}

# -V hands on the search paths as this job has left them, and each job adds to them again.
drop_repeats() {
    local entry entries kept=:
    IFS=: read -rd '' -a entries < <(printf %s: "${!1}")
    for entry in "${entries[@]}"; do
        [[ $entry == /* && $kept == *":$entry:"* ]] || kept+=$entry:
    done
    kept=${kept#:}
    export "$1=${kept%:}"
}

# Some releases of OpenPBS ignore -V, so -v names every variable that was meant for the run.
names=()
hand_on() {
    local name=$1
    if [[ ${!name} == *[,\"\'\\$'\n']* ]]; then  # -v would refuse or garble these.
        name=MST_CODED_$1
        export "$name=$(printf %s "${!1}" | base64 -w 0)"
    fi
    names+=("$name")
}

if ((ended)); then
    cause="the job was deleted, rerun or preempted"
    [[ -n $job ]] || cause="PBS has ended the job"
    has_reached_walltime || last_job "$cause"
    [[ $(checkpoints) != "$at_start" ]] || last_job "the job needs more walltime to get anywhere"
    echo "the job has reached its walltime"
elif ((!warned)) && [[ -s $folder/.stop ]]; then
    last_job "the job was stopped by hand"
fi

export MST_CONFIG=$config MST_CHAIN_CONFIG=$config MST_PYTHON=$python
export MST_CHAIN_NAMES=${MST_CHAIN_NAMES:-:}  # Of the user's own: the next job may lack qstat.
for name in $(compgen -e); do
    [[ $name == *PATH && ${!name} == *:* ]] && drop_repeats "$name"
    if [[ $name =~ ^(MPIRUN_)?MST_ || $MST_CHAIN_NAMES == *:$name:* ]]; then
        hand_on "$name"
    elif is_named_by_v "$name"; then
        hand_on "$name"
        MST_CHAIN_NAMES+=$name:
    fi
done
options+=(-v "$(IFS=, && echo "${names[*]}")")
echo "resubmitting"
if "$qsub" "${options[@]}" "$script"; then
    describe_job 2
    if [[ $(attribute depend) =~ before(ok|notok|any): ]]; then
        echo "warning: jobs that depend on this one do not wait for the next. PBS deletes those" \
            "with afterok: submit them again when the run is complete." >&2
    fi
    exit 75  # With 0, they would start on an unfinished run.
fi

# PBS runs a copy of the script, which goes when the job does.
kept=$folder/resume-pbs.sh
if ! cmp -s -- "$script" "$kept" && ! cp -- "$script" "$kept"; then
    echo "qsub failed. Everything is saved: to carry on, submit the job again as at first." >&2
    exit 1
fi
{
    echo "qsub failed. Everything is saved: to carry on, run this on a login node."
    printf '    cd %q &&' "$PWD"
    for name in "${names[@]}"; do printf ' %s=%q' "$name" "${!name}"; done
    printf ' %q' qsub "${options[@]}" "$kept"
    echo
} >&2
exit 1
