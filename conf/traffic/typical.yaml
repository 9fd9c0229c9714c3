# Drives and consumption scatter from day to day, with no rush hour. The spreads are assumptions.
hourly: null
spread: 0.2
day_spread: 0.05
energy_spread: 0.05
