description: The generation paper's comparison, over 12 and 24 years
system: park
system.horizon_years: [12, 24]
solver: [ga, sfl, msfl, memetic]
seeds: 30
