# Sarchahi, Bagheri and Pooya, multi-objective location-allocation of solar plants, Tables 5-9.
# Assumed: the disruption rates, fitted to its Table 15; max_sites 4, as in its prose (Table 7: 40).
problem: siting
objective: front
max_sites: 4
budget: 80
max_distance_km: 10
max_unserved: 5
