# The EU's working time, with Germany's breaks for lines of up to 50 km. Pay is assumed. docs/presets.md has the sources.
defaults:
  - /LabourRules_schema@_here_

_target_: drtopt.LabourRules
max_span_minutes: 780
max_work_minutes: 600
max_driving_minutes: 540
max_driving_without_break: 270
driving_breaks: [[1, 30], [2, 20], [3, 15]]
min_rest_minutes: 15
rest_needed: [[360, 30], [540, 45]]
max_minutes_without_rest: 360
# The rest is assumed.
max_unpaid_minutes: 45
split_minutes: 120
max_splits: 1
sign_on_minutes: 15
sign_off_minutes: 10
bus_change_minutes: 5
guaranteed_minutes: 390
overtime_after_minutes: 480
overtime_factor: 1.25
bus_change_premium_minutes: 5
split_premium_minutes: 60
