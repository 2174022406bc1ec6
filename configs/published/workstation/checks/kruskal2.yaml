# Purpose: how often the two-step tree differs from Kruskal's in d = 2.
# Cost:    about a core-minute.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/checks/kruskal2.yaml
model: kruskal
dimension: 2
sizes: [16, 64]
samples:
  16: 3.3e5
  64: 5.5e4
batches: 50
origins: 1
seed: 745900696
output: runs/published/kruskal2
