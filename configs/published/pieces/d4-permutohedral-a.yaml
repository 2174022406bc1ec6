# Purpose: A piece of the published answer in d = 4. A size's time goes as L^1.25.
# Cost:    about 0.35 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d4-permutohedral-a.yaml
dimension: 4
lattice: permutohedral
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128]
samples:
  3: 7.2e5
  4: 6.2e5
  5: 5.7e5
  6: 5.1e5
  8: 3.8e5
  10: 2.9e5
  12: 2.2e5
  16: 1.6e5
  20: 9.9e4
  24: 8.3e4
  32: 5.1e4
  48: 2.4e4
  64: 1.3e4
  96: 4700
  128: 3200
batches: 100
origins: 1
seed: 30011
output: runs/published/pieces/d4-permutohedral-a
