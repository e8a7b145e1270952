description: The siting paper's penalty factors and mutation rates, and its encoding against ours
solver: nsga2
penalty: 2
solver.mutation_rate: 0.2
seeds: 30
grids:
  - system: [solar_example, solar_random]
    system.encoding: permutation
    one_at_a_time:
      penalty: [5, 10, 50, 100, 500, 1000]
      solver.mutation_rate: range(0.1,1,0.1)
  # On one objective, as hypervolumes compare only within a problem.
  - system: solar_random
    system.objective: cost
    system.encoding: [permutation, site_per_demand]
