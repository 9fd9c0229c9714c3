# Hydra's own settings: where runs go, and how a sweep is spread over the cores.
defaults:
  - _self_
  - override hydra/launcher: joblib
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  sweep:
    dir: outputs/studies/${now:%Y-%m-%d_%H-%M-%S-%f}
  job:
    chdir: false
