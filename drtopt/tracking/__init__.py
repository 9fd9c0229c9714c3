"""Records runs in MLflow. Whatever goes wrong here costs the record, never the schedule."""

from .run import TrackedRun
from .store import Tracking, without_passwords

__all__ = ["TrackedRun", "Tracking", "without_passwords"]
