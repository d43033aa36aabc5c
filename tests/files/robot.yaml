processor: xscale
cores: 2
horizon: 40
tasks:
  - {name: caméra, period: 20, wcet: 12.5, gamma: {mean: 0.5, stddev: 0.1}, on_miss: abort}
  - {name: wheels, arrival: 2, period: 10, deadline: 8, wcet: 4, gamma: 0.25, on_miss: abort}
  - {name: bumper, arrivals: [3, 17.5, 31], deadline: 5, wcet: 2, gamma: 1, on_miss: abort}
