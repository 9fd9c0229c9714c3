defaults:
- launch
- _self_
instance:
  _target_: drtopt.read_demand
  path: wheelchairs.csv
  depot:
  - 48.1
  - 11.5
  places: null
  vehicles: null
  seats: 16
  travel_times: null
  columns: null
  date: null
  encoding: null
  window_minutes: 15
  service_minutes: 1
  max_ride_minutes: null
  max_extra_ride_minutes: 20
  max_trip_minutes: 102
  speed_kmh: 25
  detour: 1.3
  iterations: null
  seed: 0
  timezone: null
  bad_rows: refuse
travel:
  _target_: drtopt.roads.straight
fleet:
  electric:
    daily_cost: 355.17
    hourly_cost: 39.75
    max_vehicles: null
    seats: 88
    litres_per_km: null
    tank_litres: null
    battery_kwh: 480.0
    kwh_per_km: 1.48
    charge_kw: 150.0
    reserve: 0.2
    charge_curve: []
    charge_efficiency: 0.95
    reference_battery_kwh: 480.0
    battery_cost_per_kwh: 0.0
    battery_drag_per_kwh: 0.0
    wheelchairs: null
    seats_per_wheelchair: 0
  fuel:
    daily_cost: 177.59
    hourly_cost: 39.75
    max_vehicles: null
    seats: 88
    litres_per_km: 0.449
    tank_litres: 280.0
    battery_kwh: null
    kwh_per_km: null
    charge_kw: null
    reserve: 0.1
    charge_curve: []
    charge_efficiency: 1.0
    reference_battery_kwh: 110.0
    battery_cost_per_kwh: 0.0
    battery_drag_per_kwh: 0.0
    wheelchairs: null
    seats_per_wheelchair: 0
costs:
  electricity_per_kwh: 0.131
  fuel_per_litre: 0.993
  carbon_per_tonne: 0.0
  grid_kg_per_kwh: 0.367
  tariff: []
  peak_per_kw: 0.0
  currency: USD
  emissions:
    _target_: drtopt.FuelBurn
    kg_per_litre: 2.67
  taxi_per_booking: null
  taxi_per_km: null
rules:
  layover_minutes: 0.0
  detour: 1.3
  deadhead_kmh: 25.0
  max_block_minutes: null
  plug_in_minutes: 0.0
  min_charge_minutes: 0.0
  temperature_c: null
  temperature_table:
  - - -20.0
    - 0.75
    - 1.8
  - - -10.0
    - 0.83
    - 1.55
  - - 0.0
    - 0.9
    - 1.3
  - - 10.0
    - 0.96
    - 1.1
  - - 20.0
    - 1.0
    - 1.0
  - - 30.0
    - 1.0
    - 1.12
  - - 40.0
    - 0.98
    - 1.3
  break_minutes: null
  break_after_minutes: null
solver:
  _target_: drtopt.Joint
  time_limit: null
  warm_start: null
  assignment: cheapest
  sampling:
    _target_: drtopt.InsertionSampling
  crossover:
    _target_: drtopt.RouteExchangeCrossover
    prob: 1.0
  mutation:
    _target_: drtopt.MixedRuin
    bookings: 8
  steps: 300
  population: null
  threads: null
seed: 0
bound: false
check: false
workers: null
replan:
  run: null
  now: null
  promise_minutes: 5.0
  out_of_service: []
live_day:
  share_ahead: null
  lead_minutes: 60
  accept_minutes: 30
  promise_minutes: 5.0
  improve_every: 10
  improve_steps: 2000
driver:
  max_length_minutes: 960.0
  max_work_minutes: 600.0
  max_stretch_minutes: auto
  min_break_minutes: auto
candidates:
  termini: 0
  plug_daily_cost: null
  site_daily_cost: null
electrification:
  limited: null
  share: 1.0
export:
  report: false
  gtfs: null
  graphml: false
  personal_data: false
tracking:
  enabled: false
  uri: null
  experiment: drtopt
  run_name: null
  personal_data: false
