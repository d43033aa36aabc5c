# Energy against the time that a change of speed takes, from 0 to 5 ms, on Juno and HiKey.
name: switching
scenarios:
  - {name: random, generate: {tasks: 14, load: [0.3, 0.5], periods: [10, 20, 25, 40, 50, 100, 200], horizon: 400}}
processors: [juno, hikey]
speed_changes: [0, 500us, 1ms, 1450us, 2ms, 3ms, 4ms, 5ms]
context_switches: 2us
migrations: 10us
gammas: {min: 0.3, max: 0.7}
policies: [feedback, hedged, cc-edf, pinned-edf]
seeds: {from: 1, to: 5}
plot: {x: speed-change, x_label: time to change speed (us), baseline: pinned-edf}
