description: The siting paper's penalty factors and mutation rates, under its own encoding
system: solar_example
system.encoding: permutation
solver: nsga2
penalty: 2
solver.mutation_rate: 0.2
seeds: 10
one_at_a_time:
  penalty: [5, 10, 50, 100, 500, 1000]
  solver.mutation_rate: range(0.1,1,0.1)
