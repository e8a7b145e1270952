description: Dynamic programming or MILP, with a proof or a bound
