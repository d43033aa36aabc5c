# Racing to sleep costs less than crawling.
# The slowest level would do, but a faster one and a nap cost less.
# One core could crawl through these jobs at speed 0.15, and draw 80 mW throughout. At speed 0.4 it
# draws 170 mW for three eighths of the time, and naps for the rest. `static` crawls; press b to see both.
processor:
  name: XScale with a nap
  idle_power_mw: 40
  levels:
    - {frequency_mhz: 150, power_mw: 80}
    - {frequency_mhz: 400, power_mw: 170}
    - {frequency_mhz: 600, power_mw: 400}
    - {frequency_mhz: 800, power_mw: 900}
    - {frequency_mhz: 1000, power_mw: 1600}
  sleep_states:
    - {name: nap, power_mw: 2, latency_us: 1000, break_even_us: 5000}
cores: 2
horizon: 80
tasks:
  - {name: sense, period: 20, wcet: 1.5, gamma: [1, 0.6]}
  - {name: filter, period: 40, wcet: 3, gamma: 0.8}
