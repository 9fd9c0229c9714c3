"""The attributes, group options and config keys that the code offers today."""

import dataclasses

import drtopt
from drtopt.cli import CONF
from drtopt.cli.build import locate
from drtopt.cli.schema import parameters, shipped_targets
from drtopt.runs.job import ROOT_KEYS, SECTIONS


def attributes(name):
    """The fields, properties and methods of a public class."""
    kind = getattr(drtopt, name)
    if not isinstance(kind, type):
        return set()
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = dir(tuple if issubclass(kind, tuple) else object)
    return {attribute for attribute in {*dir(kind), *fields} - {*inherited} if not attribute.startswith("_")}


def options():
    """``solver=auto`` has no file, as it only asks for the default."""
    return [
        "solver=auto",
        *(f"{path.parent.relative_to(CONF).as_posix()}={path.stem}" for path in CONF.glob("*/**/*.yaml")),
    ]


def keys():
    """Every key that some option has, and those of a place."""
    nodes = [(group.replace("/", "."), locate(target, group)) for (group, _), target in shipped_targets().items()]
    nodes += [*SECTIONS.items(), ("places.ID", drtopt.Place)]
    nodes += [(f"fleet.{name}", drtopt.VehicleType) for name in drtopt.default_fleet()]
    inner = {f"{node}.{key}" for node, target in nodes for key in ("_target_", *parameters(target))}
    return {*ROOT_KEYS, *(node for node, _ in nodes), *inner}
