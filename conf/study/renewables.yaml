description: Solvers, horizons and weather for a fleet with wind and solar candidates
system: park_solar
system.horizon_years: [12, 20]
scenario: [calm, sand_point, windy, greensboro]
solver: [ga, igsa, memetic]
seeds: 10
