# Continuous speeds, fitted to the XScale's levels.
# docs/model.md gives the method and the error of the fit.
name: XScale curve
idle_power_mw: 40
curve: {static_mw: 74.9, coefficient_mw: 1559, exponent: 3.04, min_speed: 0.15, frequency_mhz: 1000}
