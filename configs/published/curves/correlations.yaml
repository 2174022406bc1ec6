# Purpose: the correlation constant at the size of the paper's matrix, for docs/curve-fits.md.
# Cost:    about two core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/correlations.yaml
dimension: 2
sizes: [64, 256]
samples: {64: 4e5, 256: 3e4}
batches: 2000
origins: 1
detours: false
seed: 3242
output: runs/curves/correlations
