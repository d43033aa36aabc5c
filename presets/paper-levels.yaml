# The paper's closing claim: the saving from feedback as the levels grow towards a curve.
name: paper-levels
scenarios:
  - {name: aperiodic, generate: {kind: aperiodic, tasks: 40, load: 0.5, cores: 2, deadline: {min: 10, max: 40}}}
processors: [powerpc-curve, xscale-curve]
levels: [2, 3, 4, 6, 8, 16, 32, continuous]
gammas: 0.5
policies: [open-loop, feedback, ideal]
seeds: {from: 1, to: 20}
solver: flow
plot: {x: levels, baseline: open-loop}
