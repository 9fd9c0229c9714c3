# The paper's two types. Consumption and the tank are inferred from its Tables 2 and 3; the reserve is assumed.
defaults:
  - /VehicleType_schema@electric
  - /VehicleType_schema@fuel
  - _self_

electric:
  daily_cost: {CNY: 136.98}
  battery_kwh: 110.0
  kwh_per_km: 1.2
  charge_kw: 120.0
  reserve: 0.1
fuel:
  daily_cost: {CNY: 78.77}
  litres_per_km: 0.18
  tank_litres: 92.0
