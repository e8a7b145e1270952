description: Multi-objective simulated annealing
