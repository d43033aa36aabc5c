# The LP policies against pinned tasks on fixed clocks, and against GRUB-PA, on Juno and HiKey.
name: boards
scenarios:
  - {name: random, generate: {tasks: 14, load: [0.3, 0.5, 0.7], periods: [20, 40, 50, 100, 200]}}
processors: [juno, hikey]
gammas: {min: 0.3, max: 0.7}
policies: [feedback, open-loop, ideal, hedged, grub-pa, pinned-edf, pinned-fp]
seeds: {from: 1, to: 5}
plot: {x: load, baseline: ideal}
