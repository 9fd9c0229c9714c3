_target_: drtopt.Rematching
