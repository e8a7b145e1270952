description: Discrete particle swarm
