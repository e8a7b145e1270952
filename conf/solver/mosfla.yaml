description: Multi-objective shuffled frog leaping
