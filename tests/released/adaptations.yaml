# The released examples that test_manual.py cannot run as they stand. An entry holds for every example that has its
# `example` text. It may `skip` it, `replace` parts of it, or run examples `before` and `after` it. An example that
# shows a failure `fails_with` a message that has the text given.
- {example: make run, skip: It makes an environment and then runs the default command.}
- {example: make test, skip: It runs these tests.}
- {example: python -m pytest, skip: It runs these tests.}
- {example: python3 -m venv, skip: It does not use drtopt.}
- {example: pip install, skip: tests/cli/test_install.py installs the package.}
- {example: python -m benchmarks., skip: The benchmarks are not installed. Most take minutes or need outside data.}
- {example: drtopt.data.make_barcelona, skip: It is for developers and rewrites the package's own data.}
- {example: mlflow server, skip: It does not use drtopt.}
- {example: export MLFLOW_TRACKING_URI, skip: It names a server of the reader's.}

- example: hydra/launcher=submitit_slurm
  reason: It needs a Slurm cluster, so its settings are only composed.
  replace: {hydra/launcher=: --cfg all hydra/launcher=}

- example: KEY=A,B KEY=C,D
  reason: The keys are the reader's.
  replace: {"KEY=A,B KEY=C,D": "costs.fuel_per_litre=5,9 fleet=paper,priced_battery"}

- example: check=RUN_FOLDER
  reason: The folder is the reader's.
  before:
  - command: python -m drtopt instance=bookings instance.path=examples/bookings.csv hydra.run.dir=RUN_FOLDER

- example: city.osm.pbf
  reason: A synthetic town stands in for the reader's map, server and bookings.
  replace:
    city.osm.pbf: city.osm
    bookings.csv: town.csv
    "Point(-30.03, -51.22)": Point(0, 10.005)
    "Point(-30.05, -51.18)": Point(0, 10.025)

- example: travel=osrm
  reason: The same town's server, at the address that the test puts in $TOWN_URL.
  replace: {bookings.csv: town.csv, "http://localhost:5000": $TOWN_URL travel.table_size=7}

- example: class ChangeBus
  reason: It goes on from the page's mine.py, and only defines its operators.
  before:
  - program: import drtopt
  after:
  - program: |
      solver = drtopt.Joint(sampling=OneEach(), crossover=Halves(), mutation=ChangeBus(), population=2)
      assert drtopt.solve(drtopt.read_demand("bookings.csv"), solver).schedule.violations == ()

- example: search.submit_blocks([drtopt.Block(
  reason: It is one line of a solver's search.
  replace:
    search.submit_blocks(: "def search(self, search):\n    search.submit_blocks("
  before:
  - program: import drtopt
  after:
  - program: |
      trips = [drtopt.Trip("a", 480, 590, "D", "D", 50), drtopt.Trip("b", 640, 750, "D", "D", 50)]
      day = drtopt.Instance(trips, [drtopt.Place("D", 48.1, 11.5, depot=True, charger=True)])
      solver = type("Mine", (drtopt.Solver,), {"search": search})()
      assert len(drtopt.solve(day, solver).schedule.vehicles) == 1

- example: check=examples/plan.csv
  reason: The manual shows a plan that charges too little.
  fails_with: Bus E1

- example: "instance.date=2025-03-31\n"
  reason: The manual shows the message for a feed without a depot.
  fails_with: instance.depots
