description: Genetic algorithm
