description: The cases on which `gridstudy tune` chooses the general solvers' defaults
reference: false
solver: [ga, sa, sfl, msfl, gsa, igsa, abc, mabc, dpso, idpso]
grids:
  - {system: park, system.horizon_years: 18}
  - {system: ieee24}
  - {system: kazarlis, system.copies: 2}
  - {system: solar_random, system.objective: cost, system.demands: 80, system.sites: 15}
  - solver: [nsga2, mosfla, mosa]
    system: kazarlis
    system.objective: front
  - solver: [nsga2, mosfla, mosa]
    system: solar_random
    system.objective: front
    system.demands: 80
    system.sites: 15
