# Pillai and Shin's example of three DVFS schedulers.
# From "Real-Time Dynamic Voltage Scaling for Low-Power Embedded Operating Systems" (2001).
# edf uses 175, and those three use 0.64, 0.52 and 0.44 of that.
name: pillai-shin
about: >
  Cycle-conserving EDF, below, starts at speed 0.75 and drops to 0.5 once jobs have finished early.
  Feedback, above, plans ahead and ends lower. Press b to put static-edf or la-edf beside it, or 1
  for the plan.
beside: cc-edf
processor:
  name: Three levels
  idle_power_mw: 0
  levels:
    - {speed: 0.5, voltage_v: 3, power_mw: 4.5}
    - {speed: 0.75, voltage_v: 4, power_mw: 12}
    - {speed: 1, voltage_v: 5, power_mw: 25}
cores: 1
horizon: 16
tasks:
  - {name: T1, period: 8, wcet: 3, gamma: [0.6666666666666666, 0.3333333333333333]}
  - {name: T2, period: 10, wcet: 3, gamma: 0.3333333333333333}
  - {name: T3, period: 14, wcet: 1}
