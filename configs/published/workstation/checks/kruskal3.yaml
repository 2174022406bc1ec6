# Purpose: how often the two-step tree differs from Kruskal's in d = 3.
# Cost:    about a core-minute.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/checks/kruskal3.yaml
model: kruskal
dimension: 3
sizes: [8, 16]
samples:
  8: 1.1e5
  16: 4.7e4
batches: 50
origins: 1
seed: 139087332
output: runs/published/kruskal3
