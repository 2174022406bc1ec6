# Purpose: how often the two-step tree differs from Kruskal's in d = 5.
# Cost:    about a core-minute.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/checks/kruskal5.yaml
model: kruskal
dimension: 5
sizes: [6, 12]
samples:
  6: 1.4e4
  12: 820
batches: 50
origins: 1
seed: 318259019
output: runs/published/kruskal5
