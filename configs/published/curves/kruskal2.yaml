# Purpose: Kruskal trees in d = 2, to set beside two-step trees, for docs/validation.md.
# Cost:    about two core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/kruskal2.yaml
model: kruskal
dimension: 2
sizes: [16, 32, 64, 128, 256]
samples: {16: 8e4, 32: 4e4, 64: 2e4, 128: 8e3, 256: 3e3}
batches: 100
origins: 16
seed: 3232
output: runs/curves/kruskal2
