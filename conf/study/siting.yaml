description: The siting paper's fronts, on its two cases and on random ones of 8 to 125 demands
solver: [nsga2, mosa, memetic]
seeds: 30
grids:
  - system: [solar_example, kashan]
  - system: solar_random
    paired:
      system.demands: [8, 16, 24, 60, 125]
      system.sites: [3, 7, 11, 15, 25]
