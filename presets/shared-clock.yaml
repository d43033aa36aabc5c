# What a shared clock costs at the optimum, on random periodic sets.
name: shared-clock
scenarios:
  - {name: load-0.3, generate: {tasks: 8, load: 0.3, cores: 4}}
  - {name: load-0.5, generate: {tasks: 8, load: 0.5, cores: 4}}
  - {name: load-0.7, generate: {tasks: 8, load: 0.7, cores: 4}}
  - {name: load-0.9, generate: {tasks: 8, load: 0.9, cores: 4}}
processors: xscale
clocks: [per-core, shared]
policies: open-loop
seeds: {from: 1, to: 10}
plot: {x: scenario, x_label: load}
