# Written by msnf: the config of the last call on this folder.
version: 1
generate:
  generator: thesis
  commodities: [3]
  nodes: [300]
  seeds: [1, 2, 3, 4, 5]
  configurations: [uncapacitated, commodity, overall, both]
  commodity_levels: {'1': 0.05}
  overall_levels: {'1': 0.1}
  both_levels: null
  sum_arcs: every
  arc_density: 0.8
  cost: [10, 50]
  supply_per_node: [10, 50]
  surplus_ratio: [0.1, 0.5]
  overall_share: 0.5
  commodity_shares: [0.6, 0.4, 0.5]
  further_share: 0.5
  capacity_rounding: up
  role_weights: {supplier: 1.0, consumer: 1.0, neither: 1.0}
  spread: 0.5
  substitution: [transitive]
  shortage_cost: null
solve:
  solver:
  - name: cbc-plain
    solver: cbc
    options: {preprocess: 'off'}
  formulation: [thesis]
  mode: both
  time_limit: null
  memory_limit: null
  gap: 0.0
  repeats: 1
  jobs: 1
  order_seed: 0
