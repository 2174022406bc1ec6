# Purpose: d_s in d = 4, permutohedral bond from the loop's four lengths, with a total error of about 0.00065.
# Cost:    about 2.7 core-hours on the machine that wrote this.
#          `mpirun-mst plan configs/published/plan/d4.yaml` times another.
# Command: mpirun -n RANKS python -m mpirun_mst configs/published/plan/d4.yaml
#          The same command resumes. To extend the run, add --scale 4, or add sizes.
dimension: 4
lattice: permutohedral
disorder: bond

# Side lengths. The small ones cost little, and teach the fit the corrections to scaling.
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128]

# Samples at each size, and beside them their core-hours.
samples:
  3: 3.5e7      # 0.034
  4: 2.4e7      # 0.042
  5: 1.7e7      # 0.049
  6: 1.3e7      # 0.057
  8: 8e6        # 0.071
  10: 5.8e6     # 0.084
  12: 3.1e6     # 0.096
  16: 2.3e6     # 0.12
  20: 1.6e6     # 0.14
  24: 1e6       # 0.16
  32: 5.8e5     # 0.2
  48: 2.3e5     # 0.27
  64: 1.2e5     # 0.35
  96: 4.2e4     # 0.46
  128: 2.3e4    # 0.58

# These three cannot change once the run has begun.
batches: 400  # The errors of the curves come from their scatter.
origins: 1  # On each tree. More sharpen the curves, but not the detours.
seed: 38400  # Runs that differ only in seed are independent, and `merge` adds them up.

output: runs/published/plan/d4
checkpoint: 5m  # Time between saves.
