description: Discrete particle swarm with mutation
