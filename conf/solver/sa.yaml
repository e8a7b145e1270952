description: Simulated annealing
