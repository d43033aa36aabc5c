# The paper's task set of density 1.75.
# From Thammawichai and Kerrigan's table of simulation task sets.
name: paper-1.75
processor: powerpc
cores: 2
gamma: 0.5
tasks:
  - {name: T1, wcet: 3, deadline: 5}
  - {name: T2, wcet: 7.5, deadline: 10}
  - {name: T3, wcet: 6, deadline: 15}
