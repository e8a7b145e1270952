description: What spinning reserve costs when units must be able to ramp up to it
system: evening_ramp
solver: [ga, memetic]
seeds: 5
scale.load.reserve_mw: [0, 0.5, 1, 2, 3]
