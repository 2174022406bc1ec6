# Purpose: how often the two-step tree differs from Kruskal's in d = 4.
# Cost:    about a core-minute.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/checks/kruskal4.yaml
model: kruskal
dimension: 4
sizes: [8, 16]
samples:
  8: 2.4e4
  16: 2600
batches: 50
origins: 1
seed: 347445339
output: runs/published/kruskal4
