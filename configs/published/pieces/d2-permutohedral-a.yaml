# Purpose: A piece of the published answer in d = 2. A size's time goes as L^1.25.
# Cost:    about 0.40 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d2-permutohedral-a.yaml
dimension: 2
lattice: permutohedral
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096]
samples:
  3: 1.9e4
  4: 2e4
  5: 2.2e4
  6: 2.3e4
  8: 2.4e4
  10: 2.3e4
  12: 2.2e4
  16: 2e4
  20: 1.7e4
  24: 1.4e4
  32: 1.2e4
  48: 1e4
  64: 8800
  96: 6900
  128: 6100
  192: 4600
  256: 3600
  384: 2600
  512: 2000
  768: 1000
  1024: 1000
  1536: 880
  2048: 510
  3072: 460
  4096: 380
batches: 100
origins: 1
seed: 30003
output: runs/published/pieces/d2-permutohedral-a
