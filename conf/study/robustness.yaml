description: Six solvers over 30 seeds, on one case of each problem
solver: [random, ga, sa, msfl, abc, memetic]
seeds: 30
grids:
  - system: [park, ieee24, kazarlis]
  - system: solar_random
    system.objective: cost
