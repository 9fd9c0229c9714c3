# The arc model in HiGHS. With time_limit=null it runs until it has proved the optimum, which can take days.
defaults:
  - /MILP_schema@_here_

_target_: drtopt.MILP
time_limit: 60
