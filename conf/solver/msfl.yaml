description: Modified shuffled frog leaping
