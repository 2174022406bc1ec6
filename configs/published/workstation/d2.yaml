# Purpose: d = 2 for the tables in docs/results.
# Cost:    about 1.2 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/d2.yaml
dimension: 2
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048]
samples:
  3: 3.6e6
  4: 3.2e6
  5: 2.9e6
  6: 2.6e6
  8: 2.2e6
  10: 1.7e6
  12: 1.7e6
  16: 1.3e6
  20: 1e6
  24: 9.6e5
  32: 7.1e5
  48: 4.9e5
  64: 3.7e5
  96: 2.4e5
  128: 1.8e5
  192: 1.1e5
  256: 8.3e4
  384: 5.2e4
  512: 3.7e4
  768: 2.3e4
  1024: 1.7e4
  1536: 1e4
  2048: 7500
batches: 400
origins: 1
backbone: false
seed: 595295117
output: runs/published/d2
