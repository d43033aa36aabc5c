# The paper's task set of density 1.50.
# From Thammawichai and Kerrigan's table of simulation task sets.
name: paper-1.50
about: >
  The paper's set of density 1.50, in which every job needs half of its worst case. Press r for the
  first re-solve, and compare where feedback and open loop end. Under this tie-break each job does
  its slow work first, which leaves feedback less to save; T shows the others.
processor: powerpc
cores: 2
gamma: 0.5
tasks:
  - {name: T1, wcet: 2, deadline: 5}
  - {name: T2, wcet: 7, deadline: 10}
  - {name: T3, wcet: 6, deadline: 15}
