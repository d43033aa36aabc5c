# The paper's example of four shares on two cores.
# With --tie-break as-solved the shares are 0.3, 0.5, 0.6 and 0.4, in the paper's order.
# The processor has one level, so that those shares are the only optimum.
name: wrap-around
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
