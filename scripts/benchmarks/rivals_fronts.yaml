description: The cases on which `gridstudy tune` chooses the settings of pymoo's and pygmo's NSGA-II
# Add solver=scripts/benchmarks/rival_pymoo.py,scripts/benchmarks/rival_pygmo.py
reference: false
system.objective: front
grids:
  - {system: solar_random, system.demands: 125, system.sites: 25}
  - {system: kazarlis}
