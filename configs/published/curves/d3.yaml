# Purpose: how steady the error from r(s) is in d = 3, for docs/validation.md.
# Cost:    about three core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/d3.yaml
dimension: 3
sizes: [6, 8, 12, 16, 24, 32, 48, 64, 128]
samples:
  6: 4e5
  8: 3e5
  12: 1.5e5
  16: 9e4
  24: 4.4e4
  32: 2.6e4
  48: 1.2e4
  64: 7e3
  128: 2e3
batches: 200
origins: 16
detours: false
seed: 3203
output: runs/curves/d3
