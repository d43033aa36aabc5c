# Continuous speeds, fitted to the PowerPC's levels.
# docs/model.md gives the method and the error of the fit.
name: PowerPC curve
idle_power_mw: 12
curve: {static_mw: 13.1, coefficient_mw: 805, exponent: 2.14, min_speed: 0.1, frequency_mhz: 333}
