description: What a reserve margin costs, in generation expansion and in unit commitment
solver: [ga, memetic]
seeds: 10
grids:
  - system: park
    system.reserve_min: [0.1, 0.2, 0.3, 0.35, 0.4, 0.45]
  - system: kazarlis
    system.reserve_min: [0, 0.025, 0.05, 0.075, 0.1, 0.125]
