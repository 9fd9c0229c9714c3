# US federal limits, with terms that are common in transit contracts. docs/presets.md has the sources.
defaults:
  - /LabourRules_schema@_here_

_target_: drtopt.LabourRules
max_driving_minutes: 600
split_minutes: 60
split_premium_minutes: 60
guaranteed_minutes: 480
overtime_after_minutes: 480
overtime_factor: 1.5
span_premium_after_minutes: 660
# The rest is assumed.
span_premium: 0.5
max_span_minutes: 780
max_work_minutes: 660
min_rest_minutes: 30
max_minutes_without_rest: 360
max_splits: 1
sign_on_minutes: 15
sign_off_minutes: 5
bus_change_minutes: 5
bus_change_premium_minutes: 5
