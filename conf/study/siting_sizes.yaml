description: The siting paper's time against size, for the exact front and for NSGA-II
system: solar_random
solver: [nsga2, exact]
seeds: 30
paired:
  system.demands: range(8,25,2)
  system.sites: range(3,12)
