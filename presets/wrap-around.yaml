# The paper's example of four shares on two cores.
# The shares are 0.3, 0.5, 0.6 and 0.4, in the paper's order. The paper splits each between two levels.
# The processor has one level, so that those shares are the only optimum.
name: wrap-around
about: >
  The paper's Figure 1. Shares of 0.3, 0.5, 0.6 and 0.4 lie end to end on a line, which is cut at 1.
  The cut goes through T3, so T3 starts on core 2 and ends on core 1. Its two parts never overlap in
  time, because no share is longer than the interval.
tie_break: as-solved
processor:
  name: One level
  idle_power_mw: 40
  levels:
    - {speed: 1, power_mw: 1600}
cores: 2
tasks:
  - {name: T1, wcet: 3, deadline: 10}
  - {name: T2, wcet: 5, deadline: 10}
  - {name: T3, wcet: 6, deadline: 10}
  - {name: T4, wcet: 4, deadline: 10}
