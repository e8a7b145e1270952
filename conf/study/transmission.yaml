description: The transmission paper's scenario 1, the most years of adequacy within a budget
system: garver_adequacy
solver: [dpso, idpso, abc, mabc, memetic]
seeds: 30
published:
  - {source: "MABC in the paper, best (14 years)", objective: 51.83, system: garver_adequacy}
  - {source: "ABC in the paper, best (14 years)", objective: 55.99, system: garver_adequacy}
  - {source: "IDPSO in the paper, best (14 years)", objective: 55.99, system: garver_adequacy}
  - {source: "DPSO in the paper, best (12 years)", objective: 56.82, system: garver_adequacy}
