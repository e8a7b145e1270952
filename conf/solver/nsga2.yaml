description: NSGA-II, for fronts
