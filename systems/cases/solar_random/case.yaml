# A random case, drawn anew for each size and seed, and always feasible. Every figure is assumed.
# Limits that are not set here are drawn with it.
problem: siting
objective: front
demands: 30
sites: 8
seed: 0
