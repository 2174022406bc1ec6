# Purpose: d_s in d = 3, bcc bond from the loop's four lengths, with a total error of about 0.00047.
# Cost:    about 7.24 core-hours on the machine that wrote this.
#          `mpirun-mst plan configs/published/plan/d3.yaml` times another.
# Command: mpirun -n RANKS python -m mpirun_mst configs/published/plan/d3.yaml
#          The same command resumes. To extend the run, add --scale 4, or add sizes.
dimension: 3
lattice: bcc
disorder: bond

# Side lengths. The small ones cost little, and teach the fit the corrections to scaling.
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512]

# Samples at each size, and beside them their core-hours.
samples:
  3: 4.4e7      # 0.033
  4: 4.2e7      # 0.042
  5: 3.4e7      # 0.049
  6: 2.8e7      # 0.057
  8: 2e7        # 0.07
  10: 1.5e7     # 0.082
  12: 1.2e7     # 0.091
  16: 9e6       # 0.12
  20: 7e6       # 0.14
  24: 5.7e6     # 0.16
  32: 3.6e6     # 0.2
  48: 1.9e6     # 0.27
  64: 1.3e6     # 0.34
  96: 5.9e5     # 0.45
  128: 3.6e5    # 0.56
  192: 1.5e5    # 0.76
  256: 6.8e4    # 0.94
  384: 3.8e4    # 1.3
  512: 2.3e4    # 1.6

# These three cannot change once the run has begun.
batches: 400  # The errors of the curves come from their scatter.
origins: 1  # On each tree. More sharpen the curves, but not the detours.
seed: 38300  # Runs that differ only in seed are independent, and `merge` adds them up.

output: runs/published/plan/d3
checkpoint: 5m  # Time between saves.
