# @package _global_
# Service and cost when only a share of the bookings is known in advance, and the rest are taken as they come.
defaults:
  - override /instance: generated_bookings
  - override /solver: joint

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      live_day.share_ahead: 0,0.25,0.5,0.75,1
