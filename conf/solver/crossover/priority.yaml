defaults:
  - /PriorityCrossover_schema@_here_

_target_: drtopt.PriorityCrossover
