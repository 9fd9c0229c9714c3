"""The figures that sum up a run, in MLflow and in a study's table."""

from dataclasses import asdict

from drtopt.result import Result


def metrics(result: Result) -> dict[str, float | None]:
    """None stands for a figure that the run does not have, such as the gap without a bound."""
    schedule = result.schedule
    electric = sum(result.model.fleet[vehicle.vehicle_type].electric for vehicle in schedule.vehicles)
    return {
        "total_cost": schedule.total_cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "buses": len(schedule.vehicles),
        "electric_buses": electric,
        "fuel_buses": len(schedule.vehicles) - electric,
        "co2_kg": schedule.co2_kg,
        **{f"{part}_cost": cost for part, cost in asdict(schedule.costs).items()},
        "trips": len(result.model.instance.trips),
        "unserved_bookings": len(result.model.instance.unserved),
        "evaluations": _evaluations(result),
        "search_seconds": result.search_seconds,
        "setup_seconds": result.setup_seconds,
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
