# HiKey 620: eight Cortex-A53 cores, with one clock for all.
# Capacities and powers from Arm's LISA (lisa/platforms/hikey620.py), whose scale is nominally mW.
# Sleep times from Linux's device tree (hi6220.dtsi); a sleeping core is taken to draw nothing.
# The power of the clusters' shared logic is not counted.
name: HiKey
clusters:
  - name: A53
    cores: 8
    cpus: 0-7
    clock: shared
    sleep_states: [{name: cpu-sleep, power_mw: 0, latency_us: 950, break_even_us: 1000}]
    idle_power_mw: 15
    levels:
      - {frequency_mhz: 208, capacity: 178, power_mw: 69}
      - {frequency_mhz: 432, capacity: 369, power_mw: 124}
      - {frequency_mhz: 729, capacity: 622, power_mw: 224}
      - {frequency_mhz: 960, capacity: 819, power_mw: 367}
      - {frequency_mhz: 1200, capacity: 1024, power_mw: 670}
