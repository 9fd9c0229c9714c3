# Prices in euros, for fleet=bus_12m or fleet=minibus. docs/presets.md has each figure's source.
defaults:
  - emissions: fuel_burn
  - _self_

currency: EUR
electricity_per_kwh: {EUR: 0.1794}
fuel_per_litre: {EUR: 1.5}
carbon_per_tonne: {EUR: 67.0}
grid_kg_per_kwh: 0.252
