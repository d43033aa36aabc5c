# Four periodic tasks, each with its own kind of gamma.
name: periodic
about: >
  Four periodic tasks, whose jobs each need another part of their worst case. Press r again and
  again: each early finish brings a re-solve, and the worst case falls towards where feedback ends.
processor: xscale
cores: 2
seed: 1
tasks:
  - {name: ctrl, period: 10, wcet: 3, gamma: [0.4, 0.9]}
  - {name: audio, period: 20, wcet: 6, gamma: {mean: 0.6, stddev: 0.1}}
  - {name: video, period: 40, wcet: 22, gamma: {min: 0.3, max: 0.8}}
  - {name: log, period: 40, wcet: 8, gamma: 0.5}
