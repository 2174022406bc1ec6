# Purpose: d_s in d = 2, triangular bond from the loop's four lengths, with a total error of about 0.00019.
# Cost:    about 7.22 core-hours on the machine that wrote this.
#          `mpirun-mst plan configs/published/plan/d2.yaml` times another.
# Command: mpirun -n RANKS python -m mpirun_mst configs/published/plan/d2.yaml
#          The same command resumes. To extend the run, add --scale 4, or add sizes.
dimension: 2
lattice: triangular
disorder: bond

# Side lengths. The small ones cost little, and teach the fit the corrections to scaling.
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048]

# Samples at each size, and beside them their core-hours.
samples:
  3: 2.3e7      # 0.012
  4: 2.1e7      # 0.015
  5: 1.8e7      # 0.017
  6: 1.6e7      # 0.02
  8: 1.4e7      # 0.025
  10: 1.2e7     # 0.031
  12: 1e7       # 0.034
  16: 7.8e6     # 0.042
  20: 7.9e6     # 0.05
  24: 6.9e6     # 0.057
  32: 5.4e6     # 0.071
  48: 3.3e6     # 0.095
  64: 2.3e6     # 0.12
  96: 1.7e6     # 0.16
  128: 1.5e6    # 0.2
  192: 1e6      # 0.27
  256: 7.1e5    # 0.34
  384: 3.5e5    # 0.46
  512: 2.6e5    # 0.56
  768: 1.3e5    # 0.75
  1024: 1.1e5   # 0.99
  1536: 5.7e4   # 1.3
  2048: 3.6e4   # 1.6

# These three cannot change once the run has begun.
batches: 400  # The errors of the curves come from their scatter.
origins: 1  # On each tree. More sharpen the curves, but not the detours.
seed: 38200  # Runs that differ only in seed are independent, and `merge` adds them up.

output: runs/published/plan/d2
checkpoint: 5m  # Time between saves.
