# Candidates, fuels, peaks and wind states of Jahanbani Ardakani and Ardehali; existing units as in
# park. Assumed: the straight load duration curve with its base share of 0.5, and that the paper's
# loads are in GW.
problem: generation
horizon_years: 20
stage_years: 2
lead_years: 2
discount_rate: 0.085
reserve_min: 0.2
reserve_max: 0.5
lolp_max: 0.0027
unserved_cost_per_mwh: 50
base_load_share: 0.5
