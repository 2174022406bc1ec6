# Purpose: A piece of the published answer in d = 5. A size's time goes as L^1.25.
# Cost:    about 0.45 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d5-permutohedral.yaml
dimension: 5
lattice: permutohedral
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64]
samples:
  3: 1.6e6
  4: 1.1e6
  5: 8.5e5
  6: 6.7e5
  8: 4.1e5
  10: 2.7e5
  12: 1.9e5
  16: 1.1e5
  20: 6.8e4
  24: 4.5e4
  32: 2.1e4
  48: 6700
  64: 3900
batches: 100
origins: 1
seed: 30014
output: runs/published/pieces/d5-permutohedral
