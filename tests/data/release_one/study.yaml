description: All four problems, as release one stored them
solver: [nsga2, memetic]
evaluations: 300
seeds: 4
grids:
  - system: park
    system.horizon_years: 4
    system.reserve_min: [0.2, 0.3]
  - system: park_wind
    system.horizon_years: 4
    scenario: [paper, calm]
  - system: [garver, kazarlis, solar_example]
published:
  - {source: The transmission literature, objective: 200, system: garver}
