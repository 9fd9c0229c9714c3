"""Refuses a YAML file of settings that would take too long to load. OmegaConf copies whatever an alias stands for."""

import re
from itertools import accumulate
from pathlib import Path

import yaml

from drtopt.model.errors import InputError

MOST_BYTES, MOST_VALUES, MOST_LEVELS = 500_000, 10_000, 20

Trail = tuple[yaml.Node, ...]  # the nodes from the root down to one


def require_small(path: Path) -> None:
    """An alias or an interpolation counts as all that it stands for. Any other fault is left to the file's reader."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path} is larger than {MOST_BYTES:,} bytes. Keep only settings in it.")
    too_deep = InputError(
        f"{path} is nested more than {MOST_LEVELS} levels deep, or a value in it refers to itself. "
        "Write the settings out plainly."
    )
    try:
        root = yaml.compose(path.read_bytes(), yaml.SafeLoader)
    except RecursionError:
        raise too_deep from None
    except yaml.YAMLError:
        return
    waiting: list[tuple[Trail, int]] = [((root,), 0)]
    values = 0
    while waiting:
        trail, level = waiting.pop()
        if level > MOST_LEVELS or _brackets_deep(trail[-1]) > MOST_LEVELS:
            raise too_deep
        inner = _inner(trail)
        if (values := values + len(inner)) > MOST_VALUES:
            raise InputError(
                f"{path} has more than {MOST_VALUES:,} values, counting all that each alias (*NAME) and "
                "interpolation (${KEY}) stands for. Write the settings out plainly."
            )
        waiting += [(found, level + 1) for found in inner if found]


def _brackets_deep(node: yaml.Node) -> int:
    """How far interpolations, and the lists in them, are nested within one text."""
    text = node.value if isinstance(node, yaml.ScalarNode) and "${" in node.value else ""
    return max(accumulate((letter in "{[") - (letter in "}]") for letter in text), default=0)


def _inner(trail: Trail) -> list[Trail]:
    """What the last node holds or refers to. A reference to nothing in this file is an empty trail."""
    match node := trail[-1]:
        case yaml.MappingNode():
            return [(*trail, value) for _, value in node.value]
        case yaml.SequenceNode():
            return [(*trail, item) for item in node.value]
        case yaml.ScalarNode():
            return [_referred(trail, dots, key) for dots, key in re.findall(r"\$\{\s*(\.*)([^${}]*)", node.value)]
    return []


def _referred(trail: Trail, dots: str, key: str) -> Trail:
    """``${a.b}`` starts at the root, and ``${.a}`` beside the value that it is in."""
    found = trail[: -len(dots)] if dots else trail[:1]
    for name in re.findall(r"[^.\[\]\s]+", key):
        match node := found[-1] if found else None:
            case yaml.MappingNode():
                inner = [value for label, value in node.value if label.value == name]
            case yaml.SequenceNode() if name.isdecimal():
                inner = node.value[int(name) :]
            case _:
                inner = []
        found = (*found, inner[0]) if inner else ()
    return found if key else ()
