# A multi-depot benchmark file with a cost matrix.
_target_: drtopt.read_mdvsp
path: ???
