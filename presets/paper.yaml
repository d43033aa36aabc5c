# The paper's algorithm, exactly as it is printed.
# The set of density 1.25, with Clarabel's own shares, wrapped in the order of the tasks.
# From Thammawichai and Kerrigan's table of simulation task sets.
name: paper
about: >
  A linear program shares out time and speeds for the worst case, though each job here needs half.
  The wrap-around cuts T2 across both cores. Press g 0.2 Enter to end T1 even sooner, then r:
  feedback slows the others. The tie-break slow-first, on key T, takes most of that saving in advance.
tie_break: as-solved
processor: powerpc
cores: 2
gamma: 0.5
tasks:
  - {name: T1, wcet: 1, deadline: 5}
  - {name: T2, wcet: 6.5, deadline: 10}
  - {name: T3, wcet: 6, deadline: 15}
