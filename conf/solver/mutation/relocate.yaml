_target_: drtopt.RelocateMutation
