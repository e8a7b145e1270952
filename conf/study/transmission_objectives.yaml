description: The transmission paper's scenarios 2 to 4; azerbaijan is a reconstruction
solver: [dpso, idpso, abc, mabc, memetic]
seeds: 30
grids:
  - system: garver_adequacy
    system.objective: total_cost
  - system: [garver_adequacy, azerbaijan]
    system.objective: adequacy_value
    system.discount_adequacy: [false, true]
