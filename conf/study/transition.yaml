description: Solvers, horizons and weather for a coal system that must cut its CO2
system: transition
system.horizon_years: [12, 20]
scenario: [calm, sand_point, windy, greensboro]
solver: [ga, msfl, memetic]
seeds: 5
evaluations: 10000
