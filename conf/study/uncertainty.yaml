description: Which assumptions drive the cost of 12 years of expansion, and which decisions hold
system: park
solver: exact
sampled:
  method: sobol
  points: 64
  system.discount_rate: interval(0.04, 0.12)
  scale.peaks.peak_mw: interval(0.9, 1.1)
  system.fuels.gas.cost_factor: interval(0.7, 1.5)
  system.fuels.coal.cost_factor: interval(0.7, 1.5)
  scale.candidates.capital_cost_per_kw: interval(0.8, 1.3)
