# The thesis's 14 tables by its own method, at its own sizes: all 120 networks on CBC, with only
# the nine variants that the tables need. That is 1,080 runs, and about 12 CPU-hours.
# A run at 500 nodes holds about 6 GB.
version: 1

generate:
  commodity_levels: {1: 0.05, 5: 0.5}
  overall_levels: {1: 0.1, 3: 0.625}
  both_levels: [[1, 1], [5, 3]]

solve:
  solver: cbc
  formulation: thesis
  mode: ip
