_target_: worst_ruin.WorstRuin
