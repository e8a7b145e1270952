description: The cases on which `gridstudy tune` chooses the settings of pymoo's and pygmo's GA
# Add solver=scripts/benchmarks/rival_pymoo.py,scripts/benchmarks/rival_pygmo.py
reference: false
grids:
  - {system: park, system.horizon_years: 24}
  - {system: kazarlis, system.copies: 2}
