# Hydra's own settings: where runs go, how a study is spread over the cores, and the text of --help.
defaults:
  - run_schema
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
    name: drtopt
    chdir: false
  # Hydra would write .hydra/ before the search, over that of an earlier run. A run writes it with its other files.
  output_subdir: null
  callbacks:
    run: {_target_: drtopt.cli.app.TidyRun}
    study: {_target_: drtopt.cli.study.StudyCallback}
  help:
    template: |
      usage: python -m drtopt [-m] [GROUP=NAME ...] [KEY=VALUE ...]
         or: drtopt ...

      Vehicle and charging schedules for mixed electric and diesel bus fleets.

      examples:
        python -m drtopt solver=nga instance=barcelona
        python -m drtopt instance=case instance.path=DIR solver.time_limit=20 hydra.run.dir=OUT
        python -m drtopt instance=bookings instance.path=FILE instance.places=FILE instance.vehicles=FILE
        python -m drtopt replan.run=OUT replan.now=10:00 instance.path=FILE_AS_IT_NOW_STANDS
        python -m drtopt store=FILE instance.date=2027-03-01 replan.now=10:00 replan.events=FILE
        python -m drtopt month FILE 2027-03
        python -m drtopt serve --store FILE
        python -m drtopt erase FILE --before 2027-01-01
        python -m drtopt instance=gtfs instance.path=FEED instance.date=2014-06-03 instance.depots=[750432]
        python -m drtopt instance=case instance.path=DIR fleet=bus_12m costs=euro duties=european
        python -m drtopt check=OUT/schedule.csv instance=case instance.path=DIR
        python -m drtopt -m fleet.electric.battery_kwh=50,110 fleet.electric.charge_kw=70,180
        python -m drtopt experiment=algorithms
        python -m drtopt experiment=live_day
        python -m drtopt experiment=business_case

      groups:
      $APP_CONFIG_GROUPS
      common keys (--cfg job shows every key with its value):
        seed=3  bound=true  solver.time_limit=20  solver.threads=2  fleet.electric.battery_kwh=150  fleet.fuel=null
        costs.electricity_per_kwh=0.8  rules.layover_minutes=5  places.D1.plugs=8  export.graphml=true
        for bookings, whose solver is joint: instance.seats=8  solver.steps=100000
          rules.break_minutes=30  rules.break_after_minutes=270  costs.taxi_per_km=3
        for a replan, which takes the rest from its run: replan.promise_minutes=5  replan.out_of_service=[ID,ID]

      flags:
        -m, --multirun       run every combination of comma-separated values, on all cores
        --config-dir DIR     a folder with your own options, such as DIR/solver/mutation/mine.yaml
        --config-name NAME   repeat a run: --config-dir ITS_FOLDER --config-name settings
        -c, --cfg job        print the settings and stop; hydra for Hydra's own, all for both; -p GROUP for a part
        -i, --info [PART]    where the settings come from: config, defaults, defaults-tree, plugins or searchpath
        -sc install=bash     tab completion for the command drtopt: eval "$$(drtopt -sc install=bash)"
        --hydra-help         Hydra's other flags and groups
        --version, -h, --help
