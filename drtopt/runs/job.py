"""What one run is asked to do: its settings as objects, and the input that they lead to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from drtopt.api import require_duties_possible
from drtopt.business_case.settings import BusinessCase
from drtopt.dispatch.replanning import checked_solver
from drtopt.dispatch.standing_day import Replanning, standing_day
from drtopt.in_traffic import with_traffic
from drtopt.model.candidates import Candidates
from drtopt.model.costs import Costs
from drtopt.model.currency import require_one_currency
from drtopt.model.day_plan import Terms
from drtopt.model.demand import Demand, TwoSteps
from drtopt.model.duties import DriverWork
from drtopt.model.errors import InputError, some
from drtopt.model.fleet import VehicleType, default_fleet
from drtopt.model.instance import CHARGER_COSTS, Instance
from drtopt.model.labour import LabourRules
from drtopt.model.rules import Rules
from drtopt.model.traffic import Reliability
from drtopt.readers.gtfs import FeedDay
from drtopt.roads.applying import with_roads
from drtopt.roads.travel import Roads
from drtopt.solvers.joint.run import demand_of
from drtopt.solvers.joint.solver import Joint
from drtopt.solvers.search.solver import Solver
from drtopt.solvers.two_steps.trips import as_instance
from drtopt.studies.electrification import Electrification
from drtopt.studies.live_day import LiveDay
from drtopt.tracking import Tracking
from drtopt.writers.run_folder import has_personal_data

from .earlier_day import earlier_day
from .options import Export, Options, TrafficKeys
from .places import Day, with_changed_places

Settings = dict[str, Any]
SYNTHETIC = ("drtopt.barcelona", "drtopt.generate", "drtopt.data.generated_bookings.generate_bookings")
# The nodes of the settings that are each built with one class, into the field of ``Job`` that has their name.
SECTIONS: dict[str, Any] = {
    "costs": Costs,
    "rules": Rules,
    "traffic": TrafficKeys,
    "reliability": Reliability,
    "replan": Replanning,
    "live_day": LiveDay,
    "business_case": BusinessCase,
    "candidates": Candidates,
    "electrification": Electrification,
    "export": Export,
    "tracking": Tracking,
}
# The other nodes. Their keys depend on the option chosen, or on names of the user's, as in places.NAME.plugs.
OPEN_NODES = ("instance", "travel", "places", "fleet", "today", "duties", "solver")
ROOT_KEYS = (*OPEN_NODES, *SECTIONS, *Options.__dataclass_fields__)


@dataclass(frozen=True, kw_only=True)
class Job:
    """Refuses settings that do not go together. The input is read only on request, as that can be slow."""

    settings: Settings  # as plain data, which the run saves
    reader: Callable[[Settings], Any]  # reads an input, given the keys under `instance`
    roads: Roads | None
    places: dict[str, Settings]  # changes to the input's places, by their id
    fleet: dict[str, VehicleType]
    today: dict[str, VehicleType]  # the buses on which the timetable's own blocks are priced
    costs: Costs
    rules: Rules
    traffic: TrafficKeys
    reliability: Reliability
    solver: Solver
    options: Options
    replan: Replanning
    was_out_of_service: Sequence[str]  # in the run that is replanned
    live_day: LiveDay
    duties: LabourRules | None
    business_case: BusinessCase
    candidates: Candidates
    electrification: Electrification
    export: Export
    tracking: Tracking

    def __post_init__(self) -> None:
        sites = {f"places.{name}": keys for name, keys in self.places.items()} | {"candidates": vars(self.candidates)}
        chargers = {f"{site}.{key}": keys.get(key) for site, keys in sites.items() for key in CHARGER_COSTS}
        chargers["business_case.plug_price"] = self.business_case.plug_price
        require_one_currency(self.fleet, self.costs, chargers)
        self._require_one_kind_of_run()
        self.electrification.require_fleet(self.fleet)
        if self.electrification.limited and self.solver.routes_bookings:
            raise InputError(
                "electrification limits the buses for given trips. Use solver=memetic, which routes first."
            )
        self._require_one_earlier_day()
        if self.is_replan and not self.options.check:
            self.replan.require_now()
            checked_solver(self.solver)  # type: ignore[arg-type]
        if not self.is_live and self.live_day != LiveDay():
            raise InputError("The keys of live_day need experiment=live_day, or live_day.share_ahead.")
        if self.is_live and self.replan.run is not None:
            raise InputError("A live day starts from no earlier run. Leave out replan.run.")
        if self.is_live and not (isinstance(self.solver, Joint) and self.solver.has_only_ruins):
            raise InputError("A live day needs solver=joint, with a ruin as its mutation. Add solver=joint.")

    def _require_one_kind_of_run(self) -> None:
        if self.duties and not self.is_drivers_benchmark:
            require_duties_possible(self.solver)
        if not self.business_case.enabled and self.business_case != BusinessCase():
            raise InputError("The keys of business_case need experiment=business_case.")
        others: dict[str, object] = {
            "check": self.options.check,
            "store": self.options.store,
            "replan": self.is_replan,
            "live_day": self.is_live,
            "electrification": self.electrification.limited,
        }
        if self.business_case.enabled and (named := [key for key, is_set in others.items() if is_set]):
            raise InputError(f"A business case makes its own plans. Leave out {some(named)}.")
        if self.is_drivers_benchmark:
            others |= {"duties": self.duties, "business_case": self.business_case.enabled, "travel": self.roads}
            others |= {"fleet": self.fleet != default_fleet(), "costs": self.costs != Costs(), "places": self.places}
            others |= {"rules": self.rules != Rules(), "solver": self.solver.name != "memetic"}
            if named := [key for key, is_set in others.items() if is_set]:
                raise InputError(f"The drivers' benchmark has its own rules and search. Leave out {some(named)}.")

    @property
    def is_drivers_benchmark(self) -> bool:
        return self.settings["instance"].get("_target_") == "drtopt.read_bdsp"

    def read_work(self) -> DriverWork:
        """The input of the drivers' benchmark."""
        return self.reader(self.settings["instance"])

    def _require_one_earlier_day(self) -> None:
        replan, options = self.replan, self.options
        if options.store is None:
            if replan.run is None and replan != Replanning():
                raise InputError("replan.run must be set too: the folder of the earlier run. Or name your store=FILE.")
        elif replan.run is not None or options.check or self.is_live:
            raise InputError("store plans or replans a day of its own. Leave out replan.run, check and live_day.")
        elif not isinstance(self.solver, Joint):
            raise InputError("A store holds days of bookings that solver=joint has planned. Use instance=bookings.")
        elif replan.events or replan.out_of_service:
            replan.require_now()

    @property
    def is_replan(self) -> bool:
        return self.replan.run is not None or self.replan.now is not None

    @property
    def is_live(self) -> bool:
        return self.live_day.share_ahead is not None

    def is_personal(self, given: Instance | Demand) -> bool:
        """Whether the input has riders whose data must stay out of MLflow. All bookings do, but our synthetic ones."""
        is_synthetic = self.settings["instance"]["_target_"] in SYNTHETIC and not self.is_replan
        return has_personal_data(given) and not is_synthetic

    def read_instance(self) -> Instance | Demand:
        """What the solver is given."""
        given = self.read_input()
        self.with_places(given)  # refuses a wrong place before the time is spent on routing
        return self.with_places(self.for_solver(given))

    def read_input(self) -> Instance | Demand:
        """What the reader returns, on the roads if there are any. Bookings are not yet routed."""
        keys, store = self.settings["instance"], self.options.store
        if self.is_replan:
            terms, was_out = Terms(self.fleet, self.costs, self.rules), list(self.was_out_of_service)
            earlier = earlier_day(self.replan.run, store, keys.get("date"))
            read = None if store and keys.get("path") == store else self._read  # as for a day that Python planned
            given: Instance | Demand = standing_day(self.replan, earlier, keys, terms, read, was_out)
        else:
            given = self._read(keys)
        self._refuse_what_would_have_no_effect(given)
        given = with_roads(self.with_places(given), self.roads) if self.roads else given
        return with_traffic(
            given, self.traffic.stated, self.reliability, timed_drives=self.traffic.path, rules=self.rules
        )

    def _read(self, keys: Settings) -> Instance | Demand:
        if not isinstance(given := self.reader(keys), Instance | Demand):
            kind = type(given).__name__
            raise InputError(f"instance._target_ returned {kind}; it must return a drtopt.Instance or drtopt.Demand.")
        return given.with_types_of(self.fleet) if isinstance(given, Demand) else given

    def for_solver(self, given: Instance | Demand) -> Instance | Demand:
        """Bookings are routed first, unless the solver routes them itself."""
        if not self.solver.routes_bookings:
            return as_instance(given, self.fleet)
        return demand_of(given) if self.is_live else given

    def with_places(self, day: Day) -> Day:
        return with_changed_places(day, self.places, self.candidates)

    def _refuse_what_would_have_no_effect(self, given: Instance | Demand) -> None:
        if self.export.gtfs and not isinstance(given, FeedDay):
            raise InputError("export.gtfs needs a feed to copy. Use it with instance=gtfs.")
        if self.is_live and ((isinstance(given, Instance) and given.demand is None) or demand_of(given).benchmark):
            raise InputError(
                f"A live day needs a service's bookings, and {given.name} has none. Use instance=bookings."
            )
        shares = [key for key, share in vars(self.reliability).items() if share != getattr(Reliability, key)]
        if "let_down" in shares and not self.solver.routes_bookings and not self.options.check:
            raise InputError(
                "Only solver=joint plans for reliability.let_down. For a timetable, use reliability.late_trips."
            )
        if "flat" in shares and not (self.solver.routes_bookings or "late_trips" in shares or self.options.check):
            raise InputError(
                "Bookings get a margin for reliability.flat only with solver=joint, and a timetable only with "
                "reliability.late_trips. Add that."
            )
        if "flat" in shares and self.reliability.flat and not self.traffic.energy_spread:
            raise InputError("reliability.flat needs consumption that scatters. Add traffic=typical or traffic=city.")
        shares = [key for key in shares if key != "flat"]
        if shares and not self.traffic.scatters and self.traffic.path is None:
            raise InputError(f"reliability.{shares[0]} needs drives that scatter. Add traffic=typical or traffic=city.")
        if not self.solver.routes_bookings:
            return
        unused = [
            f"rules.{key}" for key in ("detour", "deadhead_kmh") if getattr(self.rules, key) != getattr(Rules, key)
        ]
        if isinstance(given, Demand):
            unused += [
                f"instance.{key}" for key, value in vars(given.two_steps).items() if value != getattr(TwoSteps, key)
            ]
        if unused:
            raise InputError(
                f"solver=joint does not use {some(unused)}: leave out each that is named, or name solver=memetic, "
                "which first routes trips from and to the depot. The joint search is seeded by seed=N, and drives "
                "empty runs like any other, by instance.detour and instance.speed_kmh."
            )
