# Written by extract.py from the manual of 0.1.0.
README.md:
- command: make run
- command: make test
- command: python3 -m venv .venv && . .venv/bin/activate
- command: pip install -e ".[dev]"
- command: python -m drtopt solver=nga instance=barcelona
- command: python -m drtopt fleet=minibus costs=euro
- command: python -m pytest
- command: python -m drtopt instance=case instance.path=examples/timetable.csv
- command: python -m drtopt instance=bookings instance.path=examples/bookings.csv
- command: python -m drtopt instance=gtfs instance.path=examples/gtfs instance.date=2025-03-31 'instance.depots=[DEPOT]'
- command: python -m drtopt experiment=winter_depot solver.time_limit=20
- command: python -m drtopt experiment=electrification solver.time_limit=5
- command: python -m drtopt --config-dir examples/own experiment=algorithms solver=nga solver/mutation=loop_swap,swap_tails 'seed=range(10)' solver.max_evaluations=3000
architecture.md:
- program: |
    import drtopt

    instance = drtopt.read_case("examples/case")
    result = drtopt.solve(instance, drtopt.Memetic(time_limit=5), costs=drtopt.Costs(fuel_per_litre=8))
    print(drtopt.summary(result))
    drtopt.write_files(result, "outputs/from_python")
bookings.md:
- command: python -m drtopt instance=bookings instance.path=examples/bookings.csv 'instance.depot=[41.395,2.16]' instance.seats=16
- command: python -m drtopt instance=barcelona solver=joint
- command: python -m drtopt instance=darp instance.path=examples/darp.txt
- program: |
    from drtopt import Booking, Demand, Place, Point, Visit, solve

    ride = Booking("B1", Visit(Point(41.38, 2.17), earliest=480, latest=495), Visit(Point(41.41, 2.20)), passengers=2)
    result = solve(Demand([ride], [Place("depot", 41.395, 2.16, depot=True, charger=True)], seats=8))
- command: python -m drtopt.data.make_barcelona
- command: python -m drtopt.data.make_barcelona --tight
carbon.md:
- command: python -m drtopt solver=nsga2 costs.grid_kg_per_kwh=0.2
chargers.md:
- command: python -m drtopt instance=gtfs instance.path=examples/gtfs instance.date=2025-03-31 'instance.depots=[DEPOT]' candidates.termini=2 candidates.plug_daily_cost=10 candidates.site_daily_cost=20 solver.time_limit=10
- command: python -m drtopt places.depot.plug_daily_cost=40 places.depot.plugs=4 solver.time_limit=5
- program: |
    import drtopt

    day = drtopt.with_candidates(drtopt.read_case("examples/case"), termini=2, plug_daily_cost=10, site_daily_cost=20)
    print(drtopt.solve(day, drtopt.Memetic(time_limit=5)).schedule.plugs)
- command: python -m benchmarks.chargers
configuration.md:
- command: python -m drtopt instance=case instance.path=examples/case solver.time_limit=5 fleet.electric.battery_kwh=150
- command: python -m drtopt --cfg job solver=nga
- command: python -m drtopt solver.mutation._target_=mine.MyMutation solver.mutation.rate=0.2
- command: python -m drtopt solver._target_=mine.MySolver
- command: python -m drtopt costs._target_=mine.TolledCosts costs.toll_per_km=0.1
- command: python -m drtopt costs.emissions._target_=mine.MyEmissions
- command: python -m drtopt --config-dir lab solver/mutation=mine rules=winter
- command: python -m drtopt hydra.run.dir=outputs/first
- command: python -m drtopt --config-dir outputs/first --config-name settings seed=1
- command: python -m drtopt --config-dir outputs/first --config-name settings solver=nga tracking=none
- command: python -m drtopt +hydra.callbacks.mine._target_=mine.MyCallback
depots.md:
- command: python -m drtopt -m experiment=winter_depot solver.time_limit=20 places.depot.plugs=1,2
- command: python -m benchmarks.depots
dispatch.md:
- command: python -m drtopt instance=bookings instance.path=examples/service/bookings.csv instance.places=examples/service/places.csv instance.vehicles=examples/service/vehicles.csv rules.break_minutes=30 rules.break_after_minutes=270 solver.steps=20000 hydra.run.dir=outputs/morning
- command: python -m drtopt replan.run=outputs/morning replan.now=10:00 instance.path=examples/service/bookings_1000.csv hydra.run.dir=outputs/1000
- command: python -m drtopt replan.run=outputs/1000 replan.now=12:15 'replan.out_of_service=[F3]' hydra.run.dir=outputs/1215
- program: |
    import drtopt
    from drtopt import Booking, Point, Visit

    # Times are minutes from midnight. The earlier plan is a Result or a run's folder.
    files = {"places": "examples/service/places.csv", "vehicles": "examples/service/vehicles.csv"}
    demand = drtopt.read_demand("examples/service/bookings_1000.csv", **files)
    result = drtopt.replan("outputs/morning", demand, now=600, solver=drtopt.Joint(steps=2000))
    calls = [change for change in result.replan.changes if change.needs_call]

    desk = drtopt.Dispatcher(result)
    desk.advance(615)
    caller = Booking("P1", Visit(Point(41.39, 2.16), 720, 735, 1), Visit(Point(41.41, 2.19), service_minutes=1))
    if offers := desk.offer(caller):
        desk.accept(offers[0])
    desk.cancel("B120")
    desk.improve(drtopt.Joint(steps=2000))
    desk.save("outputs/1015")
- command: python -m drtopt experiment=live_day
formats.md:
- command: python -m drtopt instance=case instance.path=examples/timetable.csv 'instance.columns={start:Departure,distance_km:Length (km)}'
- command: python -m drtopt instance=case instance.path=examples/case check=examples/plan.csv
- command: python -m drtopt instance=bookings instance.path=examples/bookings.csv check=RUN_FOLDER
- command: python -m drtopt instance=sartori instance.path=examples/sartori.txt instance.objective=published
- command: python -m drtopt instance=mdvsp instance.path=examples/mdvsp.inp
gtfs.md:
- command: python -m drtopt instance=gtfs instance.path=examples/gtfs instance.date=2025-03-31
- command: python -m drtopt instance=gtfs instance.path=examples/gtfs instance.date=2025-03-31 'instance.depots=[DEPOT]' check=true
- command: python -m drtopt instance=gtfs instance.path=examples/gtfs instance.date=2025-03-31 'instance.depots=[DEPOT]' 'instance.chargers=[STATION]' rules.layover_minutes=3 hydra.run.dir=outputs/monday
- command: python -m drtopt instance=case instance.path=outputs/monday/case rules.layover_minutes=3 check=outputs/monday/schedule.xlsx
- program: |
    import drtopt

    day = drtopt.read_gtfs("examples/gtfs", date="2025-03-31", depots=["DEPOT"], chargers=["STATION"])
    result = drtopt.solve(day)
    print(f"Today {drtopt.check_plan(day).total_cost:.2f}, planned {result.total_cost:.2f}")
    drtopt.write_files(result, "outputs/python")
    drtopt.write_gtfs(result, "outputs/python/gtfs.zip")
- command: python -m benchmarks.gtfs_copies
- command: python -m benchmarks.gtfs_load
joint.md:
- command: python -m drtopt instance=barcelona solver=joint solver.time_limit=5
joint_operators.md:
- save_as: mine.py
  text: |
    import drtopt


    class Period(drtopt.Ruin):
        def choose(self, network, routes, random):
            boards = {
                node // 2: earliest
                for route in routes
                for node, (earliest, _) in zip(route.nodes, network.times(route))
                if node % 2 == 0 and node not in network.chargers
            }
            minute = random.choice(list(boards.values()))
            return sorted(boards, key=lambda booking: abs(boards[booking] - minute))[:6]
- command: python -c "import drtopt, mine; drtopt.check_operator(mine.Period())"
- command: python -m drtopt instance=bookings instance.path=bookings.csv solver=joint solver.mutation._target_=mine.Period
- program: |
    class ChangeBus(drtopt.RouteMutation):
        """Gives one bus another type or depot, and moves three bookings."""

        def mutate(self, network, individual, random):
            routes = network.decode(individual)
            if routes:
                old = routes.pop(random.integers(len(routes)))
                new = network.mended(drtopt.Route(random.integers(len(network.options)), old.nodes))
                routes.append(new if new and network.within_limits([r.option for r in [*routes, new]]) else old)
            ruined = network.remove(network.encode(routes), random.integers(len(network), size=3))
            return network.insert(ruined, random)


    class Halves(drtopt.RouteCrossover):
        """Some of one parent's buses, and what is left of the other's."""

        def mate(self, network, first, second, random):
            routes = [route for route in network.decode(first) if random.random() < 0.5]
            served = set(range(len(network))) - set(network.unserved(network.encode(routes)))
            for route in network.decode(network.remove(second, served)):
                if network.within_limits([r.option for r in [*routes, route]]):
                    routes.append(route)
            return network.insert(network.encode(routes), random)


    class OneEach(drtopt.RouteSampling):
        """Starts a bus with one random booking, and inserts the others."""

        def create(self, network, random):
            booking, option = random.integers(len(network)), random.integers(len(network.options))
            route = network.mended(drtopt.Route(option, [2 * booking, 2 * booking + 1]))
            return network.insert(network.encode([route] if route and network.within_limits([option]) else []), random)
operators.md:
- save_as: mine.py
  text: |
    from math import inf

    import drtopt


    class MoveTrip(drtopt.Mutation):
        def _do(self, problem, parents, *, random_state, **kwargs):
            return [self.mutate(problem.network, parent, random_state) for parent in parents]

        def mutate(self, network, parent, random):
            trip = int(random.integers(len(network)))
            blocks = [*network.decode(parent), []]
            home = next(block for block in blocks if trip in block)
            home.remove(trip)
            hosts = [b for b in blocks if b is not home and network.block_cost(sorted([*b, trip])) < inf]
            if not hosts or network.block_cost(home) == inf:
                return parent
            hosts[random.integers(len(hosts))].append(trip)
            return network.encode(map(sorted, blocks))
- command: python -c "import drtopt, mine; drtopt.check_operator(mine.MoveTrip())"
- command: python -m drtopt experiment=algorithms solver=nga "seed=range(10)" solver.max_evaluations=5000 solver.mutation._target_=drtopt.LoopSwapMutation,mine.MoveTrip
- command: cd examples/own
- command: python -m drtopt --config-dir . costs=wear costs.tyres_per_km=0.15
own_solver.md:
- save_as: mine.py
  text: |
    from math import inf

    import drtopt


    class FirstFit(drtopt.Solver):
        def search(self, search):
            network, blocks = search.network, []
            for trip in range(len(network)):
                block = next((b for b in blocks if network.block_cost([*b, trip]) < inf), None)
                if block is None:
                    blocks.append([trip])
                else:
                    block.append(trip)
            search.submit(network.encode(blocks))
- command: python -m drtopt solver._target_=mine.FirstFit
- command: python -m drtopt --config-dir examples/own experiment=algorithms solver=greedy,nga solver.time_limit=2 "seed=range(5)"
- program: |
    search.submit_blocks([drtopt.Block("electric", "D", ("a", drtopt.Charge("D", 600, 630, 45), "b"))])
paper.md:
- command: python -m drtopt experiment=algorithms
- command: python -m drtopt experiment=battery_power
- command: python -m drtopt experiment=price_power
- command: python -m drtopt experiment=temperature
presets.md:
- command: python -m drtopt fleet=bus_12m costs=euro instance=gtfs instance.path=examples/gtfs instance.date=2025-03-31 'instance.depots=[DEPOT]'
- command: python -m drtopt fleet=minibus costs=dollar instance=bookings instance.path=examples/bookings.csv
- command: python -m drtopt fleet=minibus costs=euro fleet.fuel=null costs.grid_kg_per_kwh=0.05
- program: |
    import drtopt

    result = drtopt.solve(drtopt.barcelona(), **drtopt.preset("minibus", "euro"))
report.md:
- program: |
    import drtopt

    result = drtopt.solve(drtopt.barcelona())
    print(drtopt.summary(result))  # the table that a run prints
    drtopt.write_report(result, "outputs/mine")
- command: python -m drtopt driver.max_stretch_minutes=270 driver.min_break_minutes=45
- program: |
    from dataclasses import replace

    import drtopt

    result = drtopt.solve(drtopt.barcelona())
    print(drtopt.summary(replace(result, driver=drtopt.DriverLimits(max_work_minutes=480))))
roads.md:
- command: pip install ".[roads]"
- command: python -m drtopt instance=bookings instance.path=bookings.csv travel=osm travel.path=city.osm.pbf
- command: python -m drtopt instance=bookings instance.path=bookings.csv travel=osrm travel.url=http://localhost:5000
- program: |
    import drtopt

    roads = drtopt.OsmRoads("city.osm.pbf", factor=1.4)  # or drtopt.OsrmRoads("http://localhost:5000")
    demand = drtopt.with_roads(drtopt.read_demand("bookings.csv"), roads)
    result = drtopt.solve(demand)
    minutes, km = roads([drtopt.Point(-30.03, -51.22), drtopt.Point(-30.05, -51.18)])
- command: python -m benchmarks.roads porto_alegre.osm.pbf --seconds 30 --threads 1
solvers.md:
- command: python -m benchmarks.solvers --seeds 1 --baseline-seeds 1
- command: python -m benchmarks.cities --earlier DIR
studies.md:
- command: python -m drtopt experiment=electrification
- command: python -m drtopt -m KEY=A,B KEY=C,D
- command: python -m drtopt experiment=battery_power fleet=paper instance=case instance.path=examples/case
- command: python -m drtopt -m fleet.electric.battery_kwh=50,110 fleet.electric.charge_kw=70,180
- command: python -m drtopt experiment=algorithms solver=nga solver/mutation=loop_swap,relocate 'seed=range(10)'
- command: python -m drtopt experiment=algorithms solver=nga,memetic,milp solver.time_limit=2 'seed=range(5)' instance=barcelona,generated
- command: python -m drtopt experiment=algorithms instance=bookings instance.path=examples/bookings.csv solver.time_limit=1
- save_as: lab/experiment/plugs.yaml
  text: |
    # @package _global_
    hydra:
      mode: MULTIRUN
      sweeper:
        params:
          places.depot.plugs: 1,2,4
          costs.fuel_per_litre: 5,7,9
- command: python -m drtopt --config-dir lab experiment=plugs
- command: MLFLOW_DISABLE_TELEMETRY=true mlflow server --host HOST --port 5000 --allowed-hosts HOST:5000 --backend-store-uri sqlite:////LOCAL_DISK/mlflow.db --artifacts-destination /LOCAL_DISK/artifacts
- command: export MLFLOW_TRACKING_URI=http://HOST:5000
- command: python -m drtopt experiment=algorithms hydra/launcher=submitit_slurm workers=32 hydra.launcher.partition=PARTITION hydra.launcher.timeout_min=120 hydra.launcher.mem_gb=2
