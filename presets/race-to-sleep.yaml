# Racing to sleep costs less than crawling.
about: >
  The policy static, below, crawls through these jobs at speed 0.15, and draws 80 mW throughout.
  Feedback, above, runs them at speed 0.4 and 170 mW, and naps (z) in between. That costs less in
  total. Press 1 for its plan.
beside: static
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
