# Purpose: A piece of the published answer in d = 5. A size's time goes as L^1.25.
# Cost:    about 0.46 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d5-hypercubic.yaml
# Small sizes have more, so that a quarter of all pooled samples have a backbone, as Y needs.
dimension: 5
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64]
samples:
  3: 4.7e6
  4: 2.4e6
  5: 1.4e6
  6: 9.1e5
  8: 4.6e5
  10: 3.1e5
  12: 2.3e5
  16: 1.1e5
  20: 7.6e4
  24: 4.7e4
  32: 2.3e4
  48: 7200
  64: 4200
batches: 100
origins: 1
seed: 30013
output: runs/published/pieces/d5-hypercubic
