description: Shuffled frog leaping
