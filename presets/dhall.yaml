# Global EDF misses a deadline, and the LP does not.
# This is Dhall's effect, at a load of 0.65.
# After Dhall and Liu, "On a Real-Time Scheduling Problem" (1978).
name: dhall
about: >
  Under edf, below, the two light jobs have the earlier deadlines and take both cores. So heavy
  starts too late, and misses at 11 ms: see the ✗. The linear program, above, gives heavy a core
  from the start. Press 1 for its plan.
beside: edf
processor: xscale
cores: 2
horizon: 20
tasks:
  - {name: light1, period: 10, wcet: 2}
  - {name: light2, period: 10, wcet: 2}
  - {name: heavy, period: 11, wcet: 9.9}
