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

# As sbatch reads them: up to the first command, and with quotes and comments.
words=()
word=$'^[[:space:]]*(("[^"]*"|\'[^\']*\'|[^[:space:]#"\'])+)(.*)'
while read -r line; do
    while [[ $line =~ $word ]]; do
        words+=("${BASH_REMATCH[1]//[\"\']/}")
        line=${BASH_REMATCH[3]}
    done
done < <(sed -n '/^\s*[^#[:space:]]/q; s/^#SBATCH//p' "$one_seed")

# The merge job is charged and placed as the seeds are. A long option may be cut short.
options=(--job-name=mpirun-mst-merge --ntasks=1 --time=1:00:00 --mem=4G)
placing=' --account --partition --qos --constraint --reservation --clusters --wckey'
for k in "${!words[@]}"; do
    option=${words[k]}
    [[ $option == -[ApqCM]* || $option == --?* && $placing == *" ${option%%=*}"* ]] || continue
    options+=("$option")
    [[ $option == -[!-]?* || $option == *=* ]] || options+=("${words[k + 1]}")
done
merge=$(sbatch --parsable "${options[@]}" --dependency="afterok:$array" --kill-on-invalid-dep=yes \
    "$0" --merge "$MST_ARRAY_OUTPUT" "${runs[@]}")
echo "submitted array $array and merge job ${merge%%;*}"
