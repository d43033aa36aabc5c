name: XScale
idle_power_mw: 40
levels:
  - {speed: 0.15, power_mw: 80}
  - {speed: 0.4, power_mw: 170}
  - {speed: 0.6, power_mw: 400}
  - {speed: 0.8, power_mw: 900}
  - {speed: 1, power_mw: 1600}
sleep_states:
  - {name: nap, power_mw: 2, latency_us: 1000, break_even_us: 5000}
