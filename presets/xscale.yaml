# XScale: five levels from 150 to 1000 MHz.
# Figures from Thammawichai and Kerrigan's table of processors.
name: XScale
idle_power_mw: 40
levels:
  - {frequency_mhz: 150, speed: 0.15, voltage_v: 0.75, power_mw: 80}
  - {frequency_mhz: 400, speed: 0.4, voltage_v: 1.0, power_mw: 170}
  - {frequency_mhz: 600, speed: 0.6, voltage_v: 1.3, power_mw: 400}
  - {frequency_mhz: 800, speed: 0.8, voltage_v: 1.6, power_mw: 900}
  - {frequency_mhz: 1000, speed: 1.0, voltage_v: 1.8, power_mw: 1600}
