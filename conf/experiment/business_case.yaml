# @package _global_
# Today's fleet beside other fleets over a year, on one page: from a feed's week, or some days of bookings.
business_case:
  enabled: true
  plug_daily_cost: {CNY: 40, EUR: 20, USD: 25}  # assumed

solver:
  time_limit: ${default_budget:30}  # for each plan
