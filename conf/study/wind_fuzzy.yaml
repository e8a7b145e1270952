description: The fuzzy total cost of park_wind, from both ends of three alpha cuts
system: park_wind
scenario.alpha: [0, 0.5, 1]
scenario.end: [low, high]
solver: [igsa, memetic]
seeds: 10
