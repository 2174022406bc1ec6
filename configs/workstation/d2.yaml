# Purpose: d = 2 for the table in docs/results.
# Cost:    about 72 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/d2.yaml
dimension: 2
sizes: [16, 20, 24, 32, 48, 64, 96, 128, 256, 512, 1024, 2048]
samples:
  16: 1.2e7
  20: 9.4e6
  24: 9.8e6
  32: 7.4e6
  48: 4.8e6
  64: 4e6
  96: 2e6
  128: 1.5e6
  256: 4.8e5
  512: 1e5
  1024: 1.4e4
  2048: 1500
batches: 400
origins: 16
detours: false
seed: 2702
output: runs/workstation/d2
