# Arm's Juno r0: four Cortex-A53 and two Cortex-A57 cores, with a clock for each cluster.
# Capacities and powers from Arm's LISA (lisa/platforms/juno_r0.py), whose scale is nominally mW.
# Sleep times from Linux's device tree (juno.dts); a sleeping core is taken to draw nothing.
# The power of each cluster's shared logic is not counted.
name: Juno r0
clusters:
  - name: little
    cores: 4
    cpus: [0, 3, 4, 5]
    clock: shared
    sleep_states: [{name: cpu-sleep, power_mw: 0, latency_us: 1500, break_even_us: 2000}]
    idle_power_mw: 6
    levels:
      - {frequency_mhz: 450, capacity: 235, power_mw: 33}
      - {frequency_mhz: 575, capacity: 302, power_mw: 46}
      - {frequency_mhz: 700, capacity: 368, power_mw: 61}
      - {frequency_mhz: 775, capacity: 406, power_mw: 76}
      - {frequency_mhz: 850, capacity: 447, power_mw: 93}
  - name: big
    cores: 2
    cpus: [1, 2]
    clock: shared
    sleep_states: [{name: cpu-sleep, power_mw: 0, latency_us: 1500, break_even_us: 2000}]
    idle_power_mw: 15
    levels:
      - {frequency_mhz: 450, capacity: 417, power_mw: 168}
      - {frequency_mhz: 625, capacity: 579, power_mw: 251}
      - {frequency_mhz: 800, capacity: 744, power_mw: 359}
      - {frequency_mhz: 950, capacity: 883, power_mw: 479}
      - {frequency_mhz: 1100, capacity: 1023, power_mw: 616}
