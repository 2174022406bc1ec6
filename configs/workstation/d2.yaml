# Purpose: d = 2 for the table in docs/results.
# Cost:    about 28 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/d2.yaml
dimension: 2
sizes: [16, 20, 24, 32, 48, 64, 96, 128, 256, 512, 1024, 2048]
samples:
  16: 6.2e6
  20: 4.7e6
  24: 4.9e6
  32: 3.7e6
  48: 2.4e6
  64: 2e6
  96: 1e6
  128: 7.4e5
  256: 2.4e5
  512: 5.1e4
  1024: 7000
  2048: 740
batches: 400
origins: 16
seed: 2702
output: runs/workstation/d2
