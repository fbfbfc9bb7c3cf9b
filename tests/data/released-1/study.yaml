version: 1
generate:
  commodities: 2
  nodes: [6, 8]
  seeds: 2
  configurations: [uncapacitated, both]
  commodity_levels: {5: 0.5}
  overall_levels: {3: 0.625}
solve:
  solver: [cbc, sifting]
  time_limit: 60
