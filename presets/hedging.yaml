# For the hedged policy: one job outlasts the guess.
name: hedging
processor: xscale
cores: 2
policy: hedged
expected_gamma: 0.5
tasks:
  - {name: short, wcet: 3, deadline: 6, gamma: 0.4}
  - {name: usual, wcet: 7, deadline: 12, gamma: 0.5}
  - {name: long, wcet: 8, deadline: 16, gamma: 0.6}
