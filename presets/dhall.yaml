# Global EDF misses a deadline, and the LP does not.
# This is Dhall's effect, at a load of 0.65.
# After Dhall and Liu, "On a Real-Time Scheduling Problem" (1978). The two light jobs have the
# earlier deadlines, so they take both cores, and the heavy job starts too late.
name: dhall
processor: xscale
cores: 2
horizon: 20
tasks:
  - {name: light1, period: 10, wcet: 2}
  - {name: light2, period: 10, wcet: 2}
  - {name: heavy, period: 11, wcet: 9.9}
