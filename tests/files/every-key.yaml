# Every key of version 1. It must open, and give the same energy, in every later release.
version: 1
name: every key
processor:
  name: Two levels
  idle_power_mw: 10
  levels:
    - {frequency_mhz: 1000, speed: 1, voltage_v: 1.2, power_mw: 410}
    - {frequency_mhz: 500, power_mw: 110}
cores: 4
time_unit: us
gamma: 0.5
expected_gamma: 0.4
horizon: 0.08ms
seed: 7
tasks:
  - {name: once, arrival: 1, wcet: 1, deadline: 5}
  - {name: cycles, cycles: 3000, deadline: 10, gamma: 0.3, expected_gamma: 0.3}
  - {name: irq, arrival: 3, wcet: 1, deadline: 2, announced: false}
  - {name: loop, period: 10, wcet: 2, gamma: [0.4, 0.9], job_gamma: {3: 0.1}}
  - {name: video, period: 40, wcet: 9, gamma: {min: 0.3, max: 0.8}}
  - {name: key, arrivals: [2, 17, 60], wcet: 1, deadline: 8, gamma: {mean: 0.5, stddev: 0.1}}
about: >
  Two lines: "quoted",
  # and no comment.
beside: cc-edf
