description: The least cost of ten units over a day, beside the commitment paper's table
system: kazarlis
solver: [mosfla, ga, sa, nsga2, memetic]
seeds: 30
published:
  - {source: SFLA in the paper, objective: 565500, system: kazarlis}
  - {source: GA in the paper, objective: 565825, system: kazarlis}
  - {source: Annealing in the paper, objective: 565828, system: kazarlis}
  - {source: NSGA-II in the paper, objective: 565898, system: kazarlis}
