# The public API. Type checkers read this file, and `__init__.py` loads each name from where it says.

from .api import solve as solve
from .dispatch.dispatcher import Dispatcher as Dispatcher
from .dispatch.replanning import replan as replan
from .in_traffic import with_traffic as with_traffic
from .model.bus_work import BusWork as BusWork
from .model.candidates import with_candidates as with_candidates
from .model.costs import Costs as Costs
from .model.demand import Booking as Booking, Call as Call, Demand as Demand, Rider as Rider, Visit as Visit
from .model.duties import Duties as Duties, Duty as Duty
from .model.emissions import Copert as Copert, EmissionModel as EmissionModel, FuelBurn as FuelBurn
from .model.errors import (
    DataWarning as DataWarning,
    DrtoptError as DrtoptError,
    InfeasibleError as InfeasibleError,
    InputError as InputError,
    OperatorError as OperatorError,
)
from .model.events import Event as Event
from .model.fleet import Bus as Bus, VehicleType as VehicleType, default_fleet as default_fleet
from .model.instance import Instance as Instance, Place as Place, Trip as Trip
from .model.labour import LabourRules as LabourRules
from .model.model import Model as Model
from .model.own_terms import Constraint as Constraint, CostTerm as CostTerm
from .model.presets import labour_preset as labour_preset, preset as preset
from .model.records import Note as Note, Violation as Violation
from .model.result import (
    Offer as Offer,
    OperatorRecord as OperatorRecord,
    Progress as Progress,
    Result as Result,
)
from .model.rules import Rules as Rules
from .model.schedule import Block as Block, Charge as Charge, Schedule as Schedule
from .model.shifts import Shift as Shift
from .model.traffic import NO_TRAFFIC as NO_TRAFFIC, Reliability as Reliability, Traffic as Traffic
from .model.travel import Point as Point
from .operator_contract.check import check_operator as check_operator
from .operator_contract.terms import check_term as check_term
from .operators.base import Crossover as Crossover, Mutation as Mutation, Sampling as Sampling
from .operators.bookings.acceptance import (
    Acceptance as Acceptance,
    SimulatedAnnealing as SimulatedAnnealing,
    Step as Step,
    ThresholdAcceptance as ThresholdAcceptance,
)
from .operators.bookings.base import (
    RouteCrossover as RouteCrossover,
    RouteMutation as RouteMutation,
    RouteSampling as RouteSampling,
    Ruin as Ruin,
)
from .operators.bookings.insertion_sampling import InsertionSampling as InsertionSampling
from .operators.bookings.partial_plan import Insertion as Insertion, PartialPlan as PartialPlan
from .operators.bookings.repairs import (
    GreedyInsertion as GreedyInsertion,
    RegretInsertion as RegretInsertion,
    Repair as Repair,
)
from .operators.bookings.route_exchange import RouteExchangeCrossover as RouteExchangeCrossover
from .operators.bookings.ruins import (
    MixedRuin as MixedRuin,
    RelatedRuin as RelatedRuin,
    StringRuin as StringRuin,
    TripRuin as TripRuin,
)
from .operators.bookings.selection import (
    AdaptiveWeights as AdaptiveWeights,
    FixedWeights as FixedWeights,
    OperatorSelection as OperatorSelection,
)
from .operators.selection import Fittest as Fittest, Tournament as Tournament
from .operators.timetable.best_fit_sampling import BestFitSampling as BestFitSampling
from .operators.timetable.block_crossover import BlockCrossover as BlockCrossover
from .operators.timetable.chain_sampling import ChainSampling as ChainSampling
from .operators.timetable.dissolve_mutation import DissolveMutation as DissolveMutation
from .operators.timetable.loop_swap_mutation import LoopSwapMutation as LoopSwapMutation
from .operators.timetable.peak_first_sampling import PeakFirstSampling as PeakFirstSampling
from .operators.timetable.priority_crossover import PriorityCrossover as PriorityCrossover
from .operators.timetable.relocate_mutation import RelocateMutation as RelocateMutation
from .operators.timetable.rematching import Rematching as Rematching
from .operators.timetable.time_cut_crossover import TimeCutCrossover as TimeCutCrossover
from .problems.bookings.network import Route as Route, RouteNetwork as RouteNetwork
from .problems.bookings.problem import RoutingProblem as RoutingProblem
from .problems.timetable.network import Network as Network
from .problems.timetable.problem import SchedulingProblem as SchedulingProblem
from .pymoo_bridge.answer import from_pymoo as from_pymoo
from .pymoo_bridge.problem import to_pymoo as to_pymoo
from .readers.barcelona import barcelona as barcelona
from .readers.bdsp import read_bdsp as read_bdsp
from .readers.bookings import read_demand as read_demand
from .readers.case import read_case as read_case
from .readers.darp import read_darp as read_darp
from .readers.events import read_events as read_events
from .readers.generated import generate as generate
from .readers.gtfs import read_gtfs as read_gtfs
from .readers.lilim import read_lilim as read_lilim
from .readers.mdvsp import read_mdvsp as read_mdvsp
from .readers.plan import read_plan as read_plan
from .readers.sartori import read_sartori_demand as read_sartori_demand
from .reports import summary as summary, write_report as write_report
from .roads.applying import with_roads as with_roads
from .roads.extract import OsmRoads as OsmRoads
from .roads.server import OsrmRoads as OsrmRoads
from .service.month import Totals as Totals
from .service.service import Service as Service
from .solvers.ga import GA as GA
from .solvers.joint.route_solver import RouteSearch as RouteSearch, RouteSolver as RouteSolver
from .solvers.joint.solver import Joint as Joint
from .solvers.memetic import Memetic as Memetic
from .solvers.milp.solver import MILP as MILP
from .solvers.nga import NGA as NGA
from .solvers.nsga2 import NSGA2 as NSGA2
from .solvers.search.solver import Solver as Solver
from .solvers.search.state import Search as Search
from .solvers.two_steps.from_files import read_bookings as read_bookings, read_sartori as read_sartori
from .tracking.own_metrics import log_metric as log_metric
from .validator.checking.check import check_plan as check_plan
from .validator.driving import DrivenDays as DrivenDays, driven as driven
from .with_drivers import solve_duties as solve_duties
from .writers import write_files as write_files
from .writers.gtfs import write_gtfs as write_gtfs

__version__: str
