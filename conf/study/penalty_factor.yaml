description: How the penalty on broken limits changes what the solvers find
system: [park, ieee24]
solver: [ga, msfl, memetic]
penalty: [0.01, 0.1, 1, 10, 100, 1000]
seeds: 10
