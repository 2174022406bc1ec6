# Purpose: a first look; d_s in d = 2 to about 0.005.
# Cost:    about 30 core-seconds of sampling.
# Command: mpirun -n 2 python -m mpirun_mst configs/quick.yaml
dimension: 2
sizes: [16, 32, 64, 128, 256]
samples: {16: 4e4, 32: 4e4, 64: 2e4, 128: 1e4, 256: 4e3}
batches: 200
origins: 16
seed: 1
