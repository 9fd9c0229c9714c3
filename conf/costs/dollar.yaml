# Prices in US dollars, for fleet=bus_12m or fleet=minibus. docs/presets.md has each figure's source.
defaults:
  - emissions: fuel_burn
  - _self_

currency: USD
electricity_per_kwh: {USD: 0.131}
fuel_per_litre: {USD: 0.993}  # 3.76 a gallon
carbon_per_tonne: 0.0  # assumed
grid_kg_per_kwh: 0.367
