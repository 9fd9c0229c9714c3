# A 12 m (40 ft) city bus, for costs=euro or costs=dollar. docs/presets.md has each figure's source and arithmetic.
defaults:
  - /VehicleType_schema@electric
  - /VehicleType_schema@fuel
  - _self_

electric:
  daily_cost: {EUR: 233.68, USD: 355.17}  # the purchase, as an annuity
  life_years: {EUR: 14.0, USD: 12.0}
  hourly_cost: {EUR: 25.0, USD: 39.75}  # the driver
  seats: 88  # standing places included
  battery_kwh: 480.0
  reference_battery_kwh: 480.0
  kwh_per_km: 1.48
  reserve: 0.2
  charge_kw: 150.0
  charge_efficiency: 0.95  # assumed
fuel:
  daily_cost: {EUR: 86.78, USD: 177.59}
  life_years: {EUR: 14.0, USD: 12.0}
  hourly_cost: {EUR: 25.0, USD: 39.75}
  seats: 88  # assumed
  litres_per_km: 0.449
  tank_litres: 280.0  # assumed
