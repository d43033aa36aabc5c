# For the hedged policy: one job outlasts the guess.
name: hedging
about: >
  The policy hedged guesses that each job needs half of its worst case. It plans that half slowly,
  and keeps a fast reserve at the end: see the steps in the timelines. Press r until long outlasts
  the guess, and still meets its deadline.
processor: xscale
cores: 2
policy: hedged
expected_gamma: 0.5
tasks:
  - {name: short, wcet: 3, deadline: 6, gamma: 0.4}
  - {name: usual, wcet: 7, deadline: 12, gamma: 0.5}
  - {name: long, wcet: 8, deadline: 16, gamma: 0.6}
