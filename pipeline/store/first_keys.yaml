# The settings of release one, which every id hashes. Never add to this: see ids.py.
generation: [problem, note, horizon_years, stage_years, lead_years, discount_rate, reserve_min, reserve_max,
  lolp_max, unserved_cost_per_mwh, base_load_share]
transmission: [problem, note, money_unit, objective, redispatch, n_minus_1, slack_bus, spill, horizon_years,
  data_year, adequacy_cap_years, budget, maintenance_budget, interest_rate, inflation_rate, loss_cost_per_mwh,
  loss_factor, maintenance_per_km_year, discount_adequacy, duplicate_cost, max_duplicates]
commitment: [problem, note, objective, reserve_min, copies, wind_mw, solar_mw, runs]
siting: [problem, note, money_unit, objective, max_sites, budget, max_distance_km, max_unserved,
  line_cost_per_km, disruption_per_km, solar_yield, encoding, ideal_time_limit_s, demands, sites, seed]
scenario: [weather, states, alpha, end, state, day, sources, clusters, clusters_min, clusters_max, step_h,
  wind_column, wind_unit, wind_speed_factor, measured_height_m, hub_height_m, shear_exponent, cut_in_ms,
  rated_ms, cut_out_ms, power_curve, solar_column, latitude, longitude, utc_offset_h, tilt_deg, azimuth_deg,
  pv_losses, pv_temperature_loss_per_k, dc_ac_ratio]
exact: [time_limit_s, memory_limit_gb, front_points]
ga: [population, tournament, crossover, crossover_rate, mutation, mutation_rate, write_back_rate]
sa: [temperature, final_temperature, mutation]
sfl: [population, memeplexes, local_steps, max_step]
msfl: [population, memeplexes, local_steps, max_step, reach, spread_rad]
gsa: [population, gravity, decay]
igsa: [population, memeplexes, local_steps, gravity, decay, top_share]
abc: [population, limit]
mabc: [population, limit]
dpso: [population, inertia, final_inertia, own_pull, swarm_pull, max_step]
idpso: [population, inertia, final_inertia, own_pull, swarm_pull, max_step, similarity, mutation]
nsga2: [population, crossover, crossover_rate, mutation, mutation_rate, write_back_rate]
mosfla: [population, memeplexes, local_steps, max_step, reach, inertia, archive_size]
mosa: [temperature, final_temperature, mutation, archive_size]
