# Purpose: Kruskal trees in d = 3, to set beside two-step trees, for docs/validation.md.
# Cost:    about two core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/kruskal3.yaml
model: kruskal
dimension: 3
sizes: [8, 12, 16, 24, 32, 48]
samples: {8: 6e4, 12: 3e4, 16: 2e4, 24: 1e4, 32: 6e3, 48: 2e3}
batches: 100
origins: 16
seed: 3233
output: runs/curves/kruskal3
