"""The COPERT curve of exhaust CO2, as settings.yaml and day.json stored it."""

from typing import Any


def with_explicit_curve(keys: dict[str, Any]) -> dict[str, Any]:
    """With both values spelt out. A null or absent ``by_consumption`` meant true, unless there was a ``scale``."""
    scale, by_consumption = keys.get("scale"), keys.get("by_consumption")
    return keys | {
        "scale": 0.69 if scale is None else scale,
        "by_consumption": scale is None if by_consumption is None else by_consumption,
    }
