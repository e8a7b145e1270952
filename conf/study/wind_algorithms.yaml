description: The wind paper's four solvers on 20 years of park, beside its figures
system: park
system.horizon_years: 20
solver: [ga, sfl, gsa, igsa, memetic]
seeds: 30
# Two of these lie below our proved optimum, so the paper's model differs in something unprinted.
published:
  - {source: IGSA in the wind paper, objective: 19163.31, system: park, system.horizon_years: 20}
  - {source: GA in the wind paper, objective: 19411.36, system: park, system.horizon_years: 20}
  - {source: SFL in the wind paper, objective: 19689.87, system: park, system.horizon_years: 20}
  - {source: GSA in the wind paper, objective: 20508.39, system: park, system.horizon_years: 20}
