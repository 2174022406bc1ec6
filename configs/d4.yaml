# Purpose: d = 4 with the production parameters of Sweeney and Middleton (arXiv:1307.0043).
#          Their sizes are 8, 16, 32 and 64; the others serve our own fits, at little cost.
# Cost:    about 30 core-hours on an AMD EPYC (Zen 3); `mpirun-mst plan configs/d4.yaml` times yours.
# Command: mpirun -n 256 python -m mpirun_mst configs/d4.yaml
dimension: 4
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 32, 64]
samples: 4e6
batches: 400
origins: 1
seed: 1
output: runs/d4
checkpoint: 5m
analysis:
  pairs_s_min: 100
