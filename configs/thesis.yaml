# The thesis's whole experiment: 3,480 instances, each solved as LP and as IP, on CBC.
# That takes more than a day of CPU; `msnf run thesis --solver sifting` takes minutes.
#
# To make a study of your own, copy this file and change it. Every key is optional,
# and the values here are the defaults. "Open" marks a point that the thesis does not
# state; docs/experiment.md gives the reasons for our reading.
version: 1

generate:
  generator: thesis
  commodities: [2, 3]                  # Chapters 3 and 4. They are named A, B, C, ...
  nodes: [10, 50, 100, 200, 300, 500]
  seeds: 10                            # Seeds 1 to 10. A list, such as [4, 7], names them.

  configurations: [uncapacitated, commodity, overall, both, sum]
  # A capacity is its level's coefficient times a draw from supply_per_node. Level 1 is tightest.
  commodity_levels: {1: 0.05, 2: 0.075, 3: 0.1, 4: 0.25, 5: 0.5}
  overall_levels: {1: 0.1, 2: 0.25, 3: 0.625}
  both_levels: null                    # Open. Every pair, or [[commodity, overall], ...].
  sum_arcs: every                      # Open. Sum where `every` commodity has a capacity, or `any`.
  capacity_rounding: up                # Open. up, nearest or down.

  arc_density: 0.8                     # The chance that an ordered pair of nodes has an arc.
  cost: [10, 50]                       # Least and most, whole.
  overall_share: 0.5                   # The share of arcs with an overall capacity,
  commodity_shares: [0.6, 0.4, 0.5]    # with a capacity for A, B and C,
  further_share: 0.5                   # and (open) for each further commodity.

  supply_per_node: [10, 50]            # A commodity's total supply, divided by the nodes.
  surplus_ratio: [0.1, 0.5]            # Open. A's supply grows by this, and the others fall short.
  role_weights: {supplier: 1, consumer: 1, neither: 1}   # Open. The odds of a node's role.
  spread: 0.5                          # Open. A node's amount is within this share of the mean.

  # transitive, non-transitive or none; several of these in a list; or pairs: [[A, B], [A, C]].
  substitution: transitive
  shortage_cost: null                  # A price for unmet demand. Without one it must be met.

solve:
  solver: cbc                          # Or a list. docs/benchmarking.md has options, and your own.
  formulation: thesis                  # thesis, compact, or both in a list.
  mode: both                           # lp, ip or both.
  time_limit: null                     # Seconds a run, building included.
  memory_limit: null                   # For a run and all that it starts, such as 10 GB.
  gap: 0                               # The relative gap at which an IP counts as solved.
  repeats: 1                           # Times each run is made.
  jobs: null                           # Runs at once. By default, what cores and memory allow.
  order_seed: 0                        # Shuffles the order of the runs.
