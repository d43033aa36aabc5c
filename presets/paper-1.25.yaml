# The paper's task set of density 1.25.
# From Thammawichai and Kerrigan's table of simulation task sets.
name: paper-1.25
processor: powerpc
cores: 2
gamma: 0.5
tasks:
  - {name: T1, wcet: 1, deadline: 5}
  - {name: T2, wcet: 6.5, deadline: 10}
  - {name: T3, wcet: 6, deadline: 15}
