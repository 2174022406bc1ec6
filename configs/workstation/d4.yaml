# Purpose: d = 4 for the table in docs/results.
# Cost:    about 26 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/d4.yaml
dimension: 4
sizes: [6, 8, 10, 12, 16, 24, 32, 48, 64]
samples:
  6: 3.4e6
  8: 2.4e6
  10: 1.5e6
  12: 1.1e6
  16: 6.8e5
  24: 2.7e5
  32: 1.2e5
  48: 2.7e4
  64: 6600
batches: 400
origins: 32
seed: 2604
output: runs/workstation/d4
