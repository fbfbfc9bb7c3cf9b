# The thesis asks for other generators, since its own gives easy instances. This one gives
# hard ones. Each commodity crosses a square grid of narrow arcs, from one origin to one
# destination. Every second commodity is one unit short, which the one before it covers.
# A dear direct arc for each flow type keeps every instance feasible.
version: 1

generate:
  generator: congested
  commodities: [12, 16]
  side: [14, 18]                       # The grid has side x side nodes, and arcs both ways.
  seeds: 12
  cost: [10, 50]                       # Least and most, whole, on the grid's arcs.
  capacity: [1, 2]                     # Likewise their overall capacity.
  units: [2, 5]                        # Likewise a commodity's amount.

solve:
  solver: [sifting, highs]
  formulation: compact
  time_limit: 60
