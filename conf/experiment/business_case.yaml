# @package _global_
# Today's fleet beside other fleets over a year, on one page: from a feed's week, or some days of bookings.
business_case:
  enabled: true
  plug_price: {CNY: 110000, EUR: 55000, USD: 70000}  # assumed

solver:
  time_limit: ${default_budget:30}  # for each plan
