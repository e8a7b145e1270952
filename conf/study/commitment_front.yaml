description: The front of cost against emission for ten units
system: kazarlis
system.objective: front
solver: [mosfla, nsga2, mosa, memetic]
seeds: 30
