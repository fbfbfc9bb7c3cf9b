# Written by msnf: the config of the last call on this folder.
version: 1
generate:
  generator: weeks
  commodities: [4]
  seeds: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  substitution_costs: [0.0, 60.0, 250.0, 500.0, 1000.0, none]
  capacity_factors: [4.0, 1.0, 0.25]
  ports: [40]
  weeks: 26
solve:
  solver: [sifting]
  formulation: [compact]
  mode: lp
  time_limit: null
  memory_limit: null
  gap: 0.0
  repeats: 1
  jobs: 1
  order_seed: 0
