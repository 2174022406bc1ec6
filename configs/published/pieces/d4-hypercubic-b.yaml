# Purpose: A piece of the published answer in d = 4. A size's time goes as L^1.25.
# Cost:    about 0.35 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d4-hypercubic-b.yaml
dimension: 4
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128]
samples:
  3: 7.6e5
  4: 5.9e5
  5: 5.2e5
  6: 4.6e5
  8: 3.2e5
  10: 2.5e5
  12: 2e5
  16: 1.3e5
  20: 9.4e4
  24: 6.8e4
  32: 4.6e4
  48: 2.1e4
  64: 1.1e4
  96: 3300
  128: 2400
batches: 100
origins: 1
seed: 30010
output: runs/published/pieces/d4-hypercubic-b
