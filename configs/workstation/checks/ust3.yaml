# Purpose: the blind test in d = 3, on uniform spanning trees.
# Cost:    about 10 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/checks/ust3.yaml
model: ust
dimension: 3
sizes: [8, 10, 12, 16, 24, 32, 48, 64]
samples:
  8: 8e5
  10: 6e5
  12: 4.8e5
  16: 2.7e5
  24: 1.1e5
  32: 5.4e4
  48: 1.8e4
  64: 6900
batches: 400
origins: 32
seed: 2613
output: runs/workstation/ust3
