# CBC without preprocessing, at a size where capacities make it faster with preprocessing.
# Its instances are among those of thesis-tables.yaml, which has the default's times.
version: 1

generate:
  commodities: 3
  nodes: 300
  seeds: 5
  configurations: [uncapacitated, commodity, overall, both]
  commodity_levels: {1: 0.05}          # The tightest levels only.
  overall_levels: {1: 0.1}

solve:
  solver:
    - {name: cbc-plain, solver: cbc, options: {preprocess: off}}
  formulation: thesis
