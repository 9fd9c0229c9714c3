# A 16-seat minibus, for costs=euro or costs=dollar. Most figures are assumptions: docs/presets.md says which.
defaults:
  - /VehicleType_schema@electric
  - /VehicleType_schema@fuel
  - _self_

electric:
  daily_cost: {EUR: 111.89, USD: 148.53}  # the purchase, as an annuity
  life_years: 8.0
  hourly_cost: {EUR: 25.0, USD: 39.75}  # the driver
  seats: 16
  battery_kwh: 88.0
  reference_battery_kwh: 88.0
  kwh_per_km: 0.5
  reserve: 0.1
  charge_kw: 80.0
  charge_efficiency: 0.95
fuel:
  daily_cost: {EUR: 55.95, USD: 74.26}
  life_years: 8.0
  hourly_cost: {EUR: 25.0, USD: 39.75}
  seats: 16
  litres_per_km: 0.14
  tank_litres: 90.0
