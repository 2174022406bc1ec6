#!/bin/bash
# Submits one small job a seed, and a last job that merges and analyses them. Small jobs leave the
# queue sooner than one large job. Each does all the samples of the config.
#
#     jobs/slurm-array.sh CONFIG [OUTPUT]      (on the login node, not through sbatch)
#
# The seeds' runs go to OUTPUT/seed-1, ... and their sum to OUTPUT/merged.

# ---- Site settings. Those at the top of slurm.sh, which runs each seed, apply too. ----
seeds=${MST_SEEDS:-16}
ranks=${MST_RANKS:-16}  # for each seed
# module load openmpi
python=${MST_PYTHON:-$(command -v python || echo python3)}
# ---------------------------------------------------------------------------------------

set -euo pipefail
if [[ ${1:-} == --merge ]]; then
    output=$2
    shift 2
    "$python" -m mpirun_mst merge "$@" --output "$output/merged"
    exec "$python" -m mpirun_mst analyze "$output/merged"
fi
one_seed=$(dirname "$0")/slurm.sh
if [[ $# -lt 1 || $# -gt 2 || ! -f $one_seed ]]; then
    echo "usage, on the login node and beside slurm.sh: slurm-array.sh CONFIG [OUTPUT]" >&2
    exit 2
fi

if ! command -v -- "$python" >/dev/null; then
    echo "error: there is no $python. Activate the environment, or set MST_PYTHON." >&2
    exit 2
fi

config=$1
name=$(basename -- "$config")
export MST_ARRAY_OUTPUT=${2:-runs/${name%.*}-seeds}
export MST_PYTHON=$python
runs=()
for ((seed = 1; seed <= seeds; seed++)); do
    runs+=("$MST_ARRAY_OUTPUT/seed-$seed")
done

array=$(sbatch --parsable --array="1-$seeds" --ntasks="$ranks" "$one_seed" "$config" --no-analysis)
array=${array%%;*}

# The merge job is charged and placed as the seeds are.
options=(--job-name=mpirun-mst-merge --ntasks=1 --time=1:00:00 --mem=4G)
placing='^(--account|--partition|--qos|--constraint|--reservation|-[ApqC])(.*)'
while read -r mark option value _; do
    [[ $mark == '#SBATCH' && $option =~ $placing ]] || continue
    options+=("$option")
    [[ -n ${BASH_REMATCH[2]} ]] || options+=("$value")
done < <(tr -d "\"'" <"$one_seed")
merge=$(sbatch --parsable "${options[@]}" --dependency="afterok:$array" --kill-on-invalid-dep=yes \
    "$0" --merge "$MST_ARRAY_OUTPUT" "${runs[@]}")
echo "submitted array $array and merge job ${merge%%;*}"
