_target_: greedy.Greedy
