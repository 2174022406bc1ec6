# Purpose: Kruskal trees in d = 5, to set beside two-step trees, for docs/validation.md.
# Cost:    about two core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/kruskal5.yaml
model: kruskal
dimension: 5
sizes: [4, 5, 6, 8, 10, 12]
samples: {4: 3e4, 5: 2e4, 6: 1.2e4, 8: 5e3, 10: 2.4e3, 12: 1.2e3}
batches: 100
origins: 16
seed: 3235
output: runs/curves/kruskal5
