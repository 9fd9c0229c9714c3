# The paper's eq. 11: CO2 by mean speed.
defaults:
  - /Copert_schema@_here_

_target_: drtopt.Copert
