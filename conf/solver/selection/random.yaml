# Parents are drawn at random.
defaults:
  - /RandomSelection_schema@_here_

_target_: pymoo.operators.selection.rnd.RandomSelection
