"""A study's runs, grouped by the keys that were swept."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, Literal

from drtopt.model.demand import Demand
from drtopt.model.duties import DriverWork
from drtopt.model.errors import some
from drtopt.model.instance import Instance
from drtopt.reports.text import printable
from drtopt.writers.atomic import write_text

OUTCOME_FILE = "outcome.json"
Value = float | str | None
Choice = tuple[tuple[str, Value], ...]
Record = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How a run ended. ``fingerprint`` stands for all that decides its result.

    ``history`` holds (evaluations, seconds, best cost) wherever the best cost fell, and at the end.
    """

    fingerprint: str
    status: Literal["finished", "infeasible", "failed"]
    error: str | None = None
    metrics: dict[str, float | None] = field(default_factory=dict)
    history: Sequence[Sequence[float]] = ()
    tracking_error: str | None = None

    def save(self, folder: Path) -> None:
        write_text(folder / OUTCOME_FILE, as_json(self))

    @classmethod
    def load(cls, folder: Path) -> "Outcome | None":
        """None if the run has not ended."""
        try:
            return cls(**read_record(folder / OUTCOME_FILE))
        except TypeError:
            return None


@dataclass(frozen=True)
class Row:
    """One run. ``values`` has each swept key, None where it does not apply. ``outcome`` is None until it ends."""

    values: Mapping[str, Value]
    folder: str
    outcome: Outcome | None
    notes: Sequence[str] = ()
    currency: str | None = None
    fewest_buses: bool = False  # whether a plan with fewer buses is better, whatever it costs

    @property
    def status(self) -> str:
        return self.outcome.status if self.outcome else "not run"

    @property
    def metrics(self) -> dict[str, float | None]:
        return self.outcome.metrics if self.outcome else {}


def has_fewest_buses(given: Instance | Demand | DriverWork) -> bool:
    """Whether it is a benchmark in which buses come before cost."""
    demand = given if isinstance(given, Demand) else given.demand if isinstance(given, Instance) else None
    return bool(demand and demand.benchmark and demand.benchmark.fewest_buses)


def as_json(record: Outcome | Row) -> str:
    return json.dumps(asdict(record), default=lambda number: number.item())  # a NumPy number


def read_record(path: Path) -> dict[str, Any]:
    """A record that is missing or damaged counts as empty, so that its work is done again."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def swept_keys(rows: Sequence[Row]) -> list[str]:
    """The keys that tell the runs apart, but for the seed, which only repeats them."""
    return [key for key in rows[0].values if key != "seed"]


def is_solver_key(key: str) -> bool:
    """Such keys make the contenders of a study, and all others its problems."""
    return key.replace("/", ".").split(".")[0] == "solver"


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> dict[Choice, list[Row]]:
    """The rows by their values of ``keys``, in the order in which they were asked for."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple((key, row.values[key]) for key in keys)].append(row)
    return dict(groups)


def label(choice: Choice) -> str:
    """``solver=nga seed=3``."""
    return " ".join(f"{key}={value}" for key, value in choice if value is not None)


def measured(rows: Iterable[Row], metric: str) -> list[float]:
    return [value for row in rows if (value := row.metrics.get(metric)) is not None]


def middle(rows: Iterable[Row], metric: str) -> float | None:
    """The median over the runs that have the metric."""
    values = measured(rows, metric)
    return median(values) if values else None


def run_records(rows: Sequence[Row]) -> list[Record]:
    """results.csv: a line for each run."""
    names = list(dict.fromkeys(name for row in rows for name in row.metrics))
    return [
        {
            **row.values,
            "status": row.status,
            **{name: row.metrics.get(name) for name in names},
            "folder": row.folder,
            "error": row.outcome.error if row.outcome else None,
        }
        for row in rows
    ]


def summary_records(rows: Sequence[Row]) -> list[Record]:
    """summary.csv: a line for each combination, with medians over the seeds that found a schedule."""
    records, medians = [], ["buses", "electric_buses", "co2_kg", "gap", "evaluations", "search_seconds"]
    medians += [
        name for name in ("plugs", "drivers", "unserved_bookings", "let_down", "late_trips") if measured(rows, name)
    ]
    for choice, group in grouped(rows, swept_keys(rows)).items():
        costs = measured(group, "total_cost")
        records.append(
            {
                **dict(choice),
                "runs": len(group),
                "finished": len(costs),
                "best_cost": min(costs, default=None),
                "median_cost": middle(group, "total_cost"),
                "worst_cost": max(costs, default=None),
                **{name: middle(group, name) for name in medians},
            }
        )
    return records


def best_lines(rows: Sequence[Row]) -> list[str]:
    """Names the cheapest run, if any has a plan."""
    best = min(rows, key=lambda row: row.metrics.get("total_cost") or math.inf)
    return [printable(f"Best: {label(tuple(best.values.items()))}")] if best.metrics else []


def fault_lines(rows: Sequence[Row]) -> list[str]:
    """Each message once, with the runs that it is about."""
    runs = defaultdict(list)
    for row in rows:
        name = label(tuple(row.values.items())) or "run"
        if row.outcome and row.outcome.error:
            runs["Error", row.outcome.error].append(name)
        if row.outcome and row.outcome.tracking_error:
            runs["Warning", f"MLflow's record is missing or incomplete: {row.outcome.tracking_error}"].append(name)
    return [f"{kind}: {some(names, 3)}: {message}" for (kind, message), names in runs.items()]
