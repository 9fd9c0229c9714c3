defaults:
  - /RouteExchangeCrossover_schema@_here_

_target_: drtopt.RouteExchangeCrossover
