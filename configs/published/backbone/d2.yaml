# Purpose: d = 2 with the four lengths, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/backbone/d2.yaml
dimension: 2
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024]
samples:
  3: 1e6
  4: 8e5
  5: 6.8e5
  6: 6.1e5
  8: 4.8e5
  10: 4e5
  12: 3.5e5
  16: 2.6e5
  20: 2.2e5
  24: 1.9e5
  32: 1.4e5
  48: 9.5e4
  64: 6.8e4
  96: 4.5e4
  128: 3.2e4
  192: 2.2e4
  256: 1.5e4
  384: 9400
  512: 6400
  768: 3400
  1024: 2500
batches: 100
origins: 1
seed: 7102
output: runs/published/backbone2
