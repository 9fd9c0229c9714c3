# A file of the bus driver scheduling benchmark, which has its own rules. Of `solver`, only the time limit and threads count.
defaults:
  - /read_bdsp_schema@_here_
  - override /traffic@_global_.traffic: none

_target_: drtopt.read_bdsp
path: ???
