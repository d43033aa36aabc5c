# Hedged against feedback on random periodic sets, with no prior belief.
name: hedged-periodic
scenarios:
  - {name: load-0.6, generate: {tasks: 12, load: 0.6, cores: 4, horizon: 1000}}
  - {name: load-0.7, generate: {tasks: 12, load: 0.7, cores: 4, horizon: 1000}}
  - {name: load-0.8, generate: {tasks: 12, load: 0.8, cores: 4, horizon: 1000}}
processors: xscale
gammas: {min: 0.3, max: 0.7}
policies: [feedback, hedged, ideal]
seeds: {from: 1, to: 10}
plot: {x: scenario, x_label: load, baseline: feedback}
