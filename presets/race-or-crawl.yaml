# Where racing to sleep overtakes crawling: one task, with longer and longer periods.
# `static` crawls throughout. `edf` races at each arrival, and `full-speed` also joins gaps in pairs.
name: race-or-crawl
scenarios:
  - {name: period-2, generate: {tasks: 1, utilisation: 0.375, cores: 1, periods: [2]}}
  - {name: period-4, generate: {tasks: 1, utilisation: 0.375, cores: 1, periods: [4]}}
  - {name: period-6, generate: {tasks: 1, utilisation: 0.375, cores: 1, periods: [6]}}
  - {name: period-8, generate: {tasks: 1, utilisation: 0.375, cores: 1, periods: [8]}}
  - {name: period-12, generate: {tasks: 1, utilisation: 0.375, cores: 1, periods: [12]}}
  - {name: period-16, generate: {tasks: 1, utilisation: 0.375, cores: 1, periods: [16]}}
  - {name: period-24, generate: {tasks: 1, utilisation: 0.375, cores: 1, periods: [24]}}
  - {name: period-40, generate: {tasks: 1, utilisation: 0.375, cores: 1, periods: [40]}}
horizon: 480
processors:
  - name: XScale's two slowest levels
    idle_power_mw: 40
    levels: [{frequency_mhz: 150, power_mw: 80}, {frequency_mhz: 400, power_mw: 170}]
    sleep_states: [{name: nap, power_mw: 2, latency_us: 1000, break_even_us: 5000}]
policies: [static, edf, full-speed, open-loop]
plot: {x: scenario, x_label: period (ms), baseline: static}
