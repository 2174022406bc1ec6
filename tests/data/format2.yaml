# The run in format2/. Its first 40 samples are without detours, the other 60 with them.
# format2-seal-only/ is the same run, from before format 2 had a checksum inside.
# Keep it as it is: later versions must read it.
dimension: 2
sizes: [8]
samples: 100
batches: 3
origins: 2
seed: 8
output: tests/data/format2
