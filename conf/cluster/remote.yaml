description: An existing Ray cluster
