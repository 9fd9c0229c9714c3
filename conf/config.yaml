# A group's keys are the arguments of the class or function that it builds. `--cfg job` prints them all.
# The configs named *_schema are made from those signatures, in drtopt/cli/schema.py.
defaults:
  - launch
  - inherited  # empty, except in a replan: see drtopt/cli/stored_run.py
  - solver: memetic  # before `instance`, so that an instance's config can name another
  - traffic: typical  # likewise
  - instance: barcelona
  - travel: straight
  - fleet: paper
  - costs: paper
  - duties: none
  - rules: null
  - places: null
  - tracking: mlflow
  - stored_run  # empty, except in a replan or a repeat
  - experiment: null
  - _self_
