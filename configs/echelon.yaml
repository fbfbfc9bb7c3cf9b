# Distribution, with invented numbers. Plants ship through depots of limited throughput to
# customers. Of each three products the first is made in plenty, and covers the other two.
version: 1

generate:
  generator: echelon
  commodities: 30                      # Products.
  customers: 2000
  plants: 20
  depots: 50
  seeds: 3
  substitution_costs: 2                # One or more, each a variant. "none" allows no substitution.
  capacity_factors: 1                  # Likewise, on the throughput of every depot.

solve:
  solver: sifting
  formulation: compact
  gap: 0.0001
