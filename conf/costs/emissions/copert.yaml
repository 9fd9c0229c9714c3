# The paper's eq. 11: CO2 by mean speed.
_target_: drtopt.Copert
