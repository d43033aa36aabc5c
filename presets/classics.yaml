# Energy against load for every policy, on random periodic sets.
name: classics
scenarios:
  - {name: random, generate: {tasks: 16, load: [0.3, 0.5, 0.7, 0.9], cores: 4, horizon: 1000}}
processors: [xscale, powerpc]
gammas: {min: 0.3, max: 0.7}
policies: [feedback, open-loop, ideal, full-speed, static, hedged,
           edf, rm, static-edf, cc-edf, la-edf, grub-pa, pinned-edf, pinned-fp]
seeds: {from: 1, to: 10}
plot: {x: load, baseline: ideal}
