# Purpose: A piece of the published answer in d = 3. A size's time goes as L^1.25.
# Cost:    about 0.40 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d3-permutohedral-a.yaml
dimension: 3
lattice: permutohedral
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512]
samples:
  3: 2e5
  4: 1.9e5
  5: 2e5
  6: 2e5
  8: 1.8e5
  10: 1.6e5
  12: 1.4e5
  16: 1.2e5
  20: 9.6e4
  24: 8.4e4
  32: 6.1e4
  48: 3.9e4
  64: 2.7e4
  96: 1.7e4
  128: 8900
  192: 4600
  256: 2100
  384: 1500
  512: 1100
batches: 100
origins: 1
seed: 30007
output: runs/published/pieces/d3-permutohedral-a
