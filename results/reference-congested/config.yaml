# Written by msnf: the config of the last call on this folder.
version: 1
generate:
  generator: congested
  commodities: [12, 16]
  side: [14, 18]
  seeds: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
  cost: [10, 50]
  capacity: [1, 2]
  units: [2, 5]
solve:
  solver: [sifting, highs]
  formulation: [compact]
  mode: both
  time_limit: 60.0
  memory_limit: null
  gap: 0.0
  repeats: 1
  jobs: null
  order_seed: 0
