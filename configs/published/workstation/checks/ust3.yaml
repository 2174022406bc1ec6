# Purpose: the blind test in d = 3, on uniform spanning trees.
# Cost:    about 0.1 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/checks/ust3.yaml
model: ust
dimension: 3
sizes: [8, 10, 12, 16, 24, 32, 48, 64]
samples:
  8: 2.7e5
  10: 2e5
  12: 1.6e5
  16: 9e4
  24: 3.7e4
  32: 1.8e4
  48: 5800
  64: 2300
batches: 400
origins: 32
seed: 41040240
output: runs/published/ust3
