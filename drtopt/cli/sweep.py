"""Spells out a multirun: every combination of the swept values, as one run's settings."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import OmegaConf

from drtopt.model.currency import currency_code
from drtopt.model.errors import DrtoptError, InputError, OperatorError, some
from drtopt.model.prices import currency_of
from drtopt.studies.results import Value, label

from .composer import Composer
from .default_solver import AUTO
from .hydra_errors import plain_errors
from .job import complete
from .messages import say
from .nodes import select
from .overrides import parse, unescape
from .schema import Settings, build
from .unused import is_joint, unused_by_joint

MOST_RUNS = 100_000


@dataclass(frozen=True)
class Combination:
    """``values`` has each swept key, with None where the chosen solver, operator or instance lacks it."""

    values: dict[str, Value]
    settings: Settings
    words: tuple[str, ...]


def combinations(composer: Composer, overrides: Sequence[str]) -> list[Combination]:
    """Of two overrides of one key the later counts. Each is named after what runs, and run once."""
    chosen, swept = spelt_out(composer, overrides)
    lacking = _lacking(composer, chosen, swept)
    for key in sorted(set().union(*lacking)):
        say(f"Note: {unescape(key)} is left out where the solver, operator or instance has no such setting.")
    kept: dict[tuple[Value, ...], Combination] = {}
    for all_words, absent in zip(chosen, lacking, strict=True):
        words = tuple(word for key, word in all_words.items() if key not in absent)
        settings = composer.settings(words)
        values = {unescape(k): None if k in absent else _as_run(composer, all_words[k], words, settings) for k in swept}
        if kept.setdefault(tuple(values.values()), Combination(values, settings, words)).settings != settings:
            raise InputError(
                f"Runs that differ would all be named {label(tuple(values.items()))}, as another setting replaces what "
                f"is swept. Leave that setting out, or give {some(list(values))} one value where it is replaced."
            )
    _require_distinct(kept.values())
    return _apart_by_currency(list(kept.values()))


def _apart_by_currency(runs: list[Combination]) -> list[Combination]:
    """Runs in several currencies each say theirs, so that no table or line sets euros beside dollars unmarked."""
    currencies = [currency_code(currency_of(run.settings)) for run in runs]
    if len(set(currencies)) == 1:
        return runs
    return [replace(run, values={**run.values, "costs.currency": c}) for run, c in zip(runs, currencies, strict=True)]


def _require_distinct(runs: Iterable[Combination]) -> None:
    """Refuse options that come to the same because all that tells them apart is replaced. ``auto`` is only an alias."""
    seen: dict[str, Combination] = {}
    for run in (run for run in runs if run.values.get("solver") != AUTO):
        if (first := seen.setdefault(repr(run.settings), run)) is not run:
            names = " and ".join(label(tuple(one.values.items())) for one in (first, run))
            raise InputError(f"{names} come to the same settings. Leave out one, or what replaces their difference.")


def _as_run(composer: Composer, word: str, words: Sequence[str], settings: Settings) -> Value:
    """The swept value in ``word``; or what runs in its place, if another of the ``words`` replaces it."""
    key = parse(word).key_or_group
    path = [unescape(name) for name in re.split("[./]", key)]
    if composer.names_group(word):
        target = ".".join([*path, "_target_"])
        chosen = OmegaConf.select(composer.config(composer.with_solver(words)), target)
        ran = select(settings, [*path, "_target_"])
        is_replaced = ran != chosen or any(parse(other).key_or_group == target for other in words)
        return (ran or "null") if is_replaced else _value(word)
    if key == "costs.electricity_per_kwh" and select(settings, ["costs", "tariff"]):
        raise InputError("costs.electricity_per_kwh is swept, but costs.tariff replaces it. Add '~costs.tariff'.")
    if (ran := select(settings, path)) == parse(word).value() or isinstance(ran, dict | list):
        return _value(word)
    return ran if type(ran) in (int, float, str) else json.dumps(ran)


def spelt_out(composer: Composer, overrides: Sequence[str]) -> tuple[list[dict[str, str]], list[str]]:
    """Each combination's override by key, and the keys that have several values."""
    parser = OverridesParser.create(config_loader=composer.loader)
    with plain_errors():
        options = {o.key_or_group: _options(o) for o in parser.parse_overrides(list(overrides))}
    if not 0 < (size := math.prod(map(len, options.values()))) <= MOST_RUNS:
        raise InputError(f"The sweep has {size:,} runs; it must have from 1 to {MOST_RUNS:,}.")
    swept = [key for key, words in options.items() if len(words) > 1]
    return [dict(zip(options, words, strict=True)) for words in product(*options.values())], swept


def _options(override: Override) -> list[str]:
    if not override.is_sweep_override():
        return [str(override.input_line)]
    if not override.is_discrete_sweep():
        raise InputError(
            f"{unescape(override.key_or_group)} sweeps an interval. Write a,b,c or range(start,stop,step)."
        )
    return list(dict.fromkeys(f"{override.get_key_element()}={value}" for value in override.sweep_string_iterator()))


def _value(word: str) -> Value:
    value = parse(word).value()
    return value if type(value) in (int, float, str) else word.partition("=")[2]  # type: ignore[return-value]


def _lacking(composer: Composer, chosen: list[dict[str, str]], swept: list[str]) -> list[set[str]]:
    """For each combination, the keys that its option of a swept group lacks and another option has.

    Of swept solvers, each also lacks the operators and the settings that are made for another.
    """
    groups = sorted(filter(composer.is_group, chosen[0]), key=len)

    @cache
    def node(words: tuple[str, ...], group: str) -> Settings:
        return select(complete(composer.settings(words)), group.split("/")) or {}

    @cache
    def refuses(solver: str, operator: str) -> bool:
        try:
            build(composer.settings([solver, operator])["solver"], "solver")
        except DrtoptError as error:
            return isinstance(error, OperatorError)
        return False

    found = []
    for words in chosen:
        absent: set[str] = set()
        for depth, group in enumerate(groups, 1):
            if "solver" in swept and group.startswith("solver/") and refuses(words["solver"], words[group]):
                absent |= {group, *(key for key in words if _name_inside(group, key))}
            if group in swept and group not in absent:
                known = node(tuple(words[key] for key in groups[:depth] if key not in absent), group)
                inside = {key: _name_inside(group, key) for key in words} if "_target_" in known else {}
                absent |= {key for key, name in inside.items() if name and name not in known}
        if "solver" in swept and any(key.startswith(("instance.", "rules.")) for key in words):
            settings = composer.settings([word for key, word in words.items() if not re.match("solver[./]", key)])
            absent |= words.keys() & unused_by_joint(settings) if is_joint(settings) else set()
        found.append(absent)
    misspelt = set.intersection(*found)
    return [absent - misspelt for absent in found]


def _name_inside(group: str, key: str) -> str | None:
    """``mutation`` for the group ``solver`` and the key ``solver.mutation.rate``."""
    outer, inner = group.split("/"), key.replace("/", ".").split(".")
    return inner[len(outer)] if inner[: len(outer)] == outer and len(inner) > len(outer) else None
