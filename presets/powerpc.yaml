# PowerPC 405LP: four levels from 33 to 333 MHz.
# Figures from Thammawichai and Kerrigan's table of processors, which rounds the speeds.
name: PowerPC 405LP
idle_power_mw: 12
levels:
  - {frequency_mhz: 33, speed: 0.1, voltage_v: 1.0, power_mw: 19}
  - {frequency_mhz: 100, speed: 0.3, voltage_v: 1.0, power_mw: 72}
  - {frequency_mhz: 266, speed: 0.8, voltage_v: 1.8, power_mw: 600}
  - {frequency_mhz: 333, speed: 1.0, voltage_v: 1.9, power_mw: 750}
