"""Which runs have riders whose data must stay out of MLflow."""

from drtopt.model.demand import Demand
from drtopt.model.instance import Instance
from drtopt.writers.run_folder import has_personal_data

from .formats import reads_no_file
from .nodes import select
from .schema import Settings


def is_personal(settings: Settings, given: Instance | Demand | None) -> bool:
    """All bookings are, but for drtopt's synthetic ones. So is an input that could not be read, which is None."""
    is_synthetic = reads_no_file(str(select(settings, ["instance", "_target_"])))
    if is_synthetic and select(settings, ["replan", "run"]) is None:
        return False
    return given is None or has_personal_data(given)
