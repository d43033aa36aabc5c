# What a shared clock costs at the optimum, on random periodic sets.
name: shared-clock
scenarios:
  - {name: random, generate: {tasks: 8, load: [0.3, 0.5, 0.7, 0.9], cores: 4}}
processors: xscale
clocks: [per-core, shared]
policies: open-loop
seeds: {from: 1, to: 10}
plot: {x: load}
