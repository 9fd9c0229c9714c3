_target_: drtopt.DissolveMutation
