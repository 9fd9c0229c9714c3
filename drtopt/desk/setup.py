"""A service's own tables and rules, as uploaded at the desk, and the planning of a day from them."""

import datetime
import tempfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Annotated, Any, Literal

from pydantic import Base64Bytes, BaseModel, Field

from drtopt.model.demand import Demand
from drtopt.model.errors import InputError
from drtopt.model.presets import CostsName, preset
from drtopt.model.result import Progress
from drtopt.readers.bookings import read_demand
from drtopt.roads.travel import Roads
from drtopt.service.log import Log
from drtopt.service.service import Service
from drtopt.service.stored_dispatcher import as_planned
from drtopt.solvers.joint.solver import Joint

Role = Literal["bookings", "vehicles", "places", "addresses", "travel_times"]


class Upload(BaseModel):
    name: Annotated[str, Field(pattern=r"^[^/\\:\x00-\x1f]{0,100}\.\w{1,5}$", description="The file's own.")]
    content: Base64Bytes


class ServiceRules(BaseModel, allow_inf_nan=False):
    """These are the keys of ``instance`` of the same names, but for the last two."""

    window_before_minutes: Annotated[float, Field(ge=0, le=240)] = 0
    window_minutes: Annotated[float, Field(ge=0, le=240)] = 15
    max_ride_factor: Annotated[float | None, Field(ge=1)] = None
    speed_kmh: Annotated[float, Field(gt=0, le=200)] = 25
    units: Literal["km", "miles"] = "km"
    timezone: str | None = None
    prices: Annotated[CostsName, Field(description="The shipped prices that a minibus is costed with.")] = "dollar"
    search_seconds: Annotated[float, Field(gt=0, le=3600)] = 20


class Setup(BaseModel):
    tables: dict[Role, Upload] = {}
    rules: ServiceRules = ServiceRules()

    def demand_of(self, date: datetime.date) -> Demand:
        """Raises InputError with the tables' faults, by row."""
        if lacking := [role for role in ("bookings", "vehicles") if role not in self.tables]:
            raise InputError(f"There is no table of {lacking[0]} yet. Upload one under Set up.")
        with tempfile.TemporaryDirectory() as scratch:
            paths: dict[str, Any] = {role: Path(scratch, role, one.name) for role, one in self.tables.items()}
            for path, upload in zip(paths.values(), self.tables.values(), strict=True):
                path.parent.mkdir()
                path.write_bytes(upload.content)
            keys = self.rules.model_dump(exclude={"prices", "search_seconds"})
            return read_demand(paths.pop("bookings"), date=date, **paths, **keys)

    def plan(
        self, store: Path, date: datetime.date, user: str, on_progress: Callable[[Progress], None], stop: Event
    ) -> None:
        """If the command line has planned the store's days, its buses, prices, rules, traffic and roads go on."""
        demand, terms = self.demand_of(date), dict[str, Any](preset("minibus", self.rules.prices))
        with closing(Log(store)) as log:
            latest = [as_planned(log, day) for day in log.dates()[-1:] if log.last_number(day)]
        if settings := latest[0].document.get("settings") if latest else None:
            plan, own_terms, _ = latest[0].read()
            travel = plan.demand.travel if isinstance(plan.demand.travel, Roads) else demand.travel
            demand = replace(demand, traffic=plan.demand.traffic, reliability=plan.demand.reliability, travel=travel)
            terms = own_terms._asdict()
        with closing(Service(store, user)) as service:
            solver = Joint(time_limit=self.rules.search_seconds)
            service.plan(demand, solver, settings=settings, on_progress=on_progress, stop=stop, **terms)
