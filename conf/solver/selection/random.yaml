_target_: pymoo.operators.selection.rnd.RandomSelection
