# Purpose: how steady the error from r(s) is in d = 2, for docs/validation.md.
# Cost:    about three core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/d2.yaml
dimension: 2
sizes: [8, 12, 16, 24, 32, 48, 64, 128, 256, 512]
samples:
  8: 6e5
  12: 4e5
  16: 3e5
  24: 2e5
  32: 1.5e5
  48: 9e4
  64: 7e4
  128: 2.4e4
  256: 8e3
  512: 2.4e3
batches: 200
origins: 16
detours: false
seed: 3202
output: runs/curves/d2
