_target_: swap_tails.SwapTails
