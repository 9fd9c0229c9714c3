"""keys.md: each group's options from ``conf/``, and each key from the signature that defines it."""

import dataclasses
import inspect
import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Any, Literal, get_args, get_origin

import yaml
from hydra.utils import get_object

import drtopt
from drtopt.cli import CONF
from drtopt.model.settings import Setting, settings_of
from drtopt.runs.job import SECTIONS, Options

from .markdown import code, docstring, table

INTRODUCTION = """# Keys

`GROUP=OPTION` picks a file from [`conf/`](../conf), and `GROUP.KEY=VALUE` sets one key. In Python, the keys are the
arguments of the same name. A limit that is `null` does not apply.
A wrong name or value is refused before anything is written."""
FLEET = """`TYPE` is `electric`, `fuel` or a name of your own. `fleet.fuel=null` drops a type, and
`fleet.van.daily_cost=40 fleet.van.litres_per_km=0.1` adds one, which takes nothing from the others. `today.TYPE` has
the same keys, for the buses on which a timetable's own blocks are priced.
By default those are the fleet's diesel types."""
PLACES = "These change a place of any instance by its id, as in `places.750432.plugs=8`."
DUTIES = "[The model](model.md#duties) explains the words."
OPERATOR_GROUPS = ("sampling", "crossover", "mutation", "repair", "acceptance", "local_search", "selection", "survival")

Target = Callable[..., Any]


def paragraphs() -> Iterator[str]:
    yield from (INTRODUCTION, "## The run", _keys(Options))
    for group in ("instance", "travel", "solver", *(f"solver/{kind}" for kind in OPERATOR_GROUPS)):
        yield from (f"## {group}", _options(group), *_keys_by_option(group))
    yield from ("## fleet", _options("fleet"), "### fleet.TYPE", FLEET, _fleet_keys())
    yield from ("## places.ID", PLACES, _keys(drtopt.Place, without=("place_id", "lat", "lon")))
    yield from ("## duties", _options("duties"), DUTIES, _labour_keys())
    for section, target in SECTIONS.items():
        yield f"## {section}"
        yield _options(section) if (CONF / section).is_dir() else docstring(target)[0]
        yield _keys(target, without=_groups_in(section))
        for inner in _groups_in(section):
            group = f"{section}/{inner}"
            yield from (f"### {group}", _options(group), *_keys_by_option(group))
    yield from ("## experiment", _options("experiment"))


def targets_under(group: str) -> list[Target]:
    """What the options of a group, and of the groups within it, build."""
    groups = [group, *(f"{group}/{inner}" for inner in _groups_in(group))]
    return [target for each in groups for target, _ in _built_by(each).values()]


def _groups_in(group: str) -> tuple[str, ...]:
    return tuple(sorted({file.parent.name for file in (CONF / group).glob("*/*.yaml")}))


def _files(group: str) -> dict[str, str]:
    return {file.stem: file.read_text(encoding="utf-8") for file in sorted((CONF / group).glob("*.yaml"))}


def _built_by(group: str) -> dict[str, tuple[Target, dict[str, Any]]]:
    """For each option that builds something: its class or function, and the values in its file."""
    contents = {option: yaml.safe_load(text) or {} for option, text in _files(group).items()}
    return {option: (get_object(given["_target_"]), given) for option, given in contents.items() if "_target_" in given}


def _options(group: str) -> str:
    """An option's meaning is the comment that opens its file, or else the opening of its class's docstring."""
    rows, built = [], _built_by(group)
    for option, text in _files(group).items():
        comments = takewhile(lambda line: line.startswith("#"), text.splitlines())
        meaning = " ".join(line.removeprefix("# ") for line in comments if "@package" not in line)
        if not meaning and option in built:
            meaning = docstring(built[option][0])[0]
        rows.append((code(option) + _in_python(built[option][0]) if option in built else code(option), meaning))
    return table([code(f"{group}="), "meaning"], rows)


def _in_python(target: Target) -> str:
    """Its public name and, for an operator, the problem that it is for."""
    problem = target.__module__.removeprefix("drtopt.operators.").partition(".")[0]
    use = {"timetable": ", for timetables", "bookings": ", for bookings"}.get(problem, "")
    return f" ({code(target.__name__)}{use})" if target.__name__ in drtopt.__all__ else ""


def _described(target: Target, without: tuple[str, ...] = ()) -> Iterator[tuple[str, Any, str]]:
    """(key, default, meaning) for each argument of a class or function."""
    settings = settings_of(target)
    fields = dataclasses.fields(target) if dataclasses.is_dataclass(target) else ()
    factories = {field.name: field.default_factory for field in fields if callable(field.default_factory)}
    for key, parameter in inspect.signature(target).parameters.items():
        if key not in without and parameter.kind is not parameter.VAR_KEYWORD:
            default = factories[key]() if key in factories else parameter.default
            yield key, default, _meaning(settings[key]) if key in settings else ""


def _meaning(setting: Setting) -> str:
    choices = _choices(setting.hint)
    return setting.meaning + (f" One of {code(*choices)}." if len(choices) > 1 else "")


def _choices(hint: Any) -> list[str]:
    parts = get_args(hint)
    return list(parts) if get_origin(hint) is Literal else [choice for part in parts for choice in _choices(part)]


def _keys(target: Target, without: tuple[str, ...] = ()) -> str:
    rows = [(code(key), _shown(default), meaning) for key, default, meaning in _described(target, without)]
    return table(["key", "default", "meaning"], rows)


def _keys_by_option(group: str) -> Iterator[str]:
    """A table of the group's keys, if it has any. Options that agree on a key share its row."""
    options_of: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for option, (target, given) in _built_by(group).items():
        if target.__module__.startswith("drtopt"):
            for key, default, meaning in _described(target, _groups_in(group)):
                value = default if given.get(key, "???") == "???" else given[key]
                options_of[key, _shown(value), meaning].append(option)
    shared_first = sorted(options_of.items(), key=lambda row: (-len(row[1]), row[1]))
    rows = [(code(key), ", ".join(options), shown, meaning) for (key, shown, meaning), options in shared_first]
    if rows:
        yield table([code(group.replace("/", ".") + "."), "of", "default", "meaning"], rows)


def _fleet_keys() -> str:
    types = drtopt.default_fleet()
    rows = [
        (code(key), *(_shown(getattr(each, key)) for each in types.values()), meaning)
        for key, _, meaning in _described(drtopt.VehicleType)
    ]
    return table(["key", *map(code, types), "meaning"], rows)


def _labour_keys() -> str:
    sets = {name: drtopt.labour_preset(name) for name in ("european", "american")}
    rows = [
        (code(key), *(_shown(getattr(rules, key)) for rules in sets.values()), meaning)
        for key, _, meaning in _described(drtopt.LabourRules)
    ]
    return table(["key", *map(code, sets), "meaning"], rows)


def _shown(default: Any) -> str:
    return "required" if default is inspect.Parameter.empty else code(_as_typed(default))


def _as_typed(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_as_typed, value))}]"
    return value if isinstance(value, str) else json.dumps(value)
