# Purpose: d = 3 for the table in docs/results.
# Cost:    about 29 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/d3.yaml
dimension: 3
sizes: [8, 10, 12, 16, 24, 32, 48, 64, 128, 256]
samples:
  8: 2.9e6
  10: 2.2e6
  12: 2.3e6
  16: 1.6e6
  24: 9e5
  32: 5.4e5
  48: 2.5e5
  64: 1.3e5
  128: 2.3e4
  256: 1600
batches: 400
origins: 32
detours: false
seed: 2603
output: runs/workstation/d3
