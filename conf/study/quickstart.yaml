description: Four solvers on 12 years of generation expansion, beside the proved optimum
system: park
solver: [ga, sfl, msfl, memetic]
seeds: 10
