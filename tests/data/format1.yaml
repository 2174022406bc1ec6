# The run in format1/, as version 0.1.0 wrote it. Keep it as it is: later versions must read it.
dimension: 2
sizes: [8]
samples: 100
batches: 3
origins: 2
seed: 7
output: tests/data/format1
