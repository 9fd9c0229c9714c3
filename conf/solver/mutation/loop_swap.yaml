_target_: drtopt.LoopSwapMutation
