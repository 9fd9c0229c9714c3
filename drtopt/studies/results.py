"""A study's runs, grouped by the keys that were swept."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from .folder import Outcome

Value = float | str | None
Choice = tuple[tuple[str, Value], ...]
Record = dict[str, Any]


@dataclass(frozen=True)
class Row:
    """One run. ``values`` has each swept key, None where it does not apply. ``outcome`` is None until it ends."""

    values: Mapping[str, Value]
    folder: str
    outcome: Outcome | None

    @property
    def status(self) -> str:
        return self.outcome.status if self.outcome else "not run"

    @property
    def metrics(self) -> dict[str, float | None]:
        return self.outcome.metrics if self.outcome else {}


def swept_keys(rows: Sequence[Row]) -> list[str]:
    """The keys that tell the runs apart, but for the seed, which only repeats them."""
    return [key for key in rows[0].values if key != "seed"]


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
    medians += [name for name in ("plugs", "unserved_bookings") if measured(rows, name)]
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
