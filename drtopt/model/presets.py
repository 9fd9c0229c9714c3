"""The shipped buses and prices in euros and dollars. Their figures are in ``conf/``, which is read without Hydra."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, Literal, TypedDict, get_args

import yaml

from .costs import Costs
from .emissions import FuelBurn
from .errors import InputError
from .fleet import VehicleType
from .labour import LabourRules
from .prices import with_price_objects

FleetName = Literal["bus_12m", "minibus"]
CostsName = Literal["euro", "dollar"]
FLEETS, COSTS = get_args(FleetName), get_args(CostsName)


class Preset(TypedDict):
    fleet: dict[str, VehicleType]
    costs: Costs


def preset(fleet: FleetName, costs: CostsName) -> Preset:
    """The arguments ``fleet`` and ``costs``, as the command line's options of these names set them.

    ``solve(instance, **preset("bus_12m", "euro"))``. The buses are priced in the currency of the ``costs``.
    """
    for group, name, names in (("fleet", fleet, FLEETS), ("costs", costs, COSTS)):
        if name not in names:
            raise InputError(f"{group} is {name!r}; choose {' or '.join(map(repr, names))}.")
    settings = with_price_objects({"fleet": shipped("fleet", fleet), "costs": shipped("costs", costs)})
    types = {name: VehicleType(**keys) for name, keys in settings["fleet"].items()}
    return {"fleet": types, "costs": Costs(**settings["costs"], emissions=FuelBurn())}


def labour_preset(name: Literal["american", "european"]) -> LabourRules:
    """The argument ``duties``, as the command line's option of this name sets it."""
    if name not in ("american", "european"):
        raise InputError(f"duties is {name!r}; choose 'american' or 'european'.")
    return LabourRules(**{key: value for key, value in shipped("duties", name).items() if key != "_target_"})


@cache
def shipped(group: str, option: str) -> Mapping[str, Any]:
    """The keys that an option's own file sets."""
    keys = yaml.safe_load((files("drtopt.conf") / group / f"{option}.yaml").read_bytes())
    return {key: value for key, value in keys.items() if key != "defaults"}
