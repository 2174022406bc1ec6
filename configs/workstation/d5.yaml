# Purpose: d = 5 for the table in docs/results.
# Cost:    about 53 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/d5.yaml
dimension: 5
sizes: [6, 8, 10, 12, 16, 20, 24, 32, 48]
samples:
  6: 3.3e6
  8: 1.6e6
  10: 1e6
  12: 6.3e5
  16: 3.2e5
  20: 1.2e5
  24: 7.2e4
  32: 1.8e4
  48: 1300
batches: 400
origins: 32
detours: false
seed: 2605
output: runs/workstation/d5
