description: Least construction cost on three standard networks, with and without redispatch
solver: [ga, idpso, abc, mabc, memetic]
system.redispatch: [false, true]
seeds: 10
grids:
  - system: garver
    system.n_minus_1: [false, true]
  - system: [ieee24, brazil46]
