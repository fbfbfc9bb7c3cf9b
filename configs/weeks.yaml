# A year of empty containers, with invented numbers. Weekly ring services with shared slots join
# the ports. Boxes pile up in the east and are wanted in the west, and one that is missing is
# leased. Each type can stand in for the next.
version: 1

generate:
  generator: weeks
  commodities: 6                       # Types of box.
  ports: 100                           # There is a service for every two.
  weeks: 52
  seeds: 3
  substitution_costs: 60               # One or more, each a variant. "none" allows no substitution.
  capacity_factors: 1                  # Likewise, on the slots of every service.

solve:
  solver: sifting
  formulation: compact
  gap: 0.0001
