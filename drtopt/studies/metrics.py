"""The figures that sum up a run, in MLflow and in a study's table."""

from drtopt.model.result import Result
from drtopt.validator.driving import driven
from drtopt.validator.indicators import Indicators, indicators


def metrics(result: Result) -> dict[str, float | None]:
    """None stands for a figure that the run does not have, such as the gap without a bound, or a benchmark's CO2."""
    schedule, day = result.schedule, indicators(result.model, result.schedule)
    electric = sum(result.model.fleet[vehicle.vehicle_type].electric for vehicle in schedule.vehicles)
    priced = {"co2_kg": schedule.co2_kg} | {f"{part}_cost": cost for part, cost in schedule.costs.parts.items()}
    return {
        "total_cost": schedule.total_cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "buses": len(schedule.vehicles),
        "electric_buses": electric,
        "fuel_buses": len(schedule.vehicles) - electric,
        **(_built(schedule.plugs) if schedule.plugs else {}),
        **(priced if result.model.units.objective == "cost" else dict.fromkeys(priced)),
        **({"drivers": len(result.duties.duties), "duties_gap": result.duties.gap} if result.duties else {}),
        "trips": len(result.model.instance.trips),
        "unserved_bookings": len(result.model.outcome.unserved),
        **(_service(day) if day else {}),
        **(on_street.shares if (on_street := driven(result)) else {}),
        "evaluations": _evaluations(result),
        "search_seconds": result.search_seconds,
        "setup_seconds": result.setup_seconds,
    }


def _built(plugs: dict[str, int]) -> dict[str, float | None]:
    return {"plugs": sum(plugs.values()), "sites_opened": sum(map(bool, plugs.values()))}


def _service(day: Indicators) -> dict[str, float | None]:
    return {
        "served_bookings": day.served,
        "taxi_bookings": day.by_taxi,
        "cost_per_booking": day.cost_per_booking,
        "passengers_per_bus_hour": day.passengers_per_bus_hour,
        "empty_share": day.empty_share,
        "mean_wait_minutes": day.wait.mean if day.wait else None,
        "worst_wait_minutes": day.wait.worst if day.wait else None,
        "mean_detour_minutes": day.detour.mean if day.detour else None,
        "worst_detour_minutes": day.detour.worst if day.detour else None,
    }


def improvements(result: Result) -> list[tuple[float, float, float]]:
    """(evaluations, seconds, best cost) wherever the best cost fell, and at the end."""
    points: list[tuple[float, float, float]] = []
    for step in result.history:
        if step.best_cost is not None and (not points or step.best_cost < points[-1][2]):
            points.append((step.evaluations, step.seconds, step.best_cost))
    return [*points, (_evaluations(result), result.search_seconds, result.total_cost)]


def _evaluations(result: Result) -> int:
    return result.history[-1].evaluations if result.history else 0
