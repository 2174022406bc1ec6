# Purpose: d = 2 of the whole lattice, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/whole/d2.yaml
dimension: 2
model: mst
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512]
samples:
  3: 1.3e6
  4: 1.1e6
  5: 8.4e5
  6: 6.2e5
  8: 5.4e5
  10: 4.4e5
  12: 3.7e5
  16: 2.8e5
  20: 2.1e5
  24: 1.5e5
  32: 9.1e4
  48: 5.7e4
  64: 4.2e4
  96: 2.6e4
  128: 1.8e4
  192: 1.1e4
  256: 8100
  384: 5900
  512: 4300
batches: 100
origins: 16
seed: 2302
output: runs/published/whole/d2
