description: Ray actors on this machine
