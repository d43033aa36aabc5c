# The paper's task set of density 1.00.
# From Thammawichai and Kerrigan's table of simulation task sets.
name: paper-1.00
processor: powerpc
cores: 2
gamma: 0.5
tasks:
  - {name: T1, wcet: 2, deadline: 5}
  - {name: T2, wcet: 4, deadline: 10}
  - {name: T3, wcet: 3, deadline: 15}
