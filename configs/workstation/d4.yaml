# Purpose: d = 4 for the table in docs/results.
# Cost:    about 34 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/d4.yaml
dimension: 4
sizes: [6, 8, 10, 12, 16, 24, 32, 48, 64]
samples:
  6: 2.3e6
  8: 1.6e6
  10: 1e6
  12: 7.3e5
  16: 4.5e5
  24: 1.8e5
  32: 1.2e5
  48: 5.4e4
  64: 1.8e4
batches: 400
origins: 32
detours: false
seed: 2604
output: runs/workstation/d4
