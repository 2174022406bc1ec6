# Purpose: Kruskal trees in d = 4, to set beside two-step trees, for docs/validation.md.
# Cost:    about two core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/kruskal4.yaml
model: kruskal
dimension: 4
sizes: [4, 6, 8, 12, 16, 24]
samples: {4: 5e4, 6: 3e4, 8: 2e4, 12: 8e3, 16: 4e3, 24: 1e3}
batches: 100
origins: 16
seed: 3234
output: runs/curves/kruskal4
