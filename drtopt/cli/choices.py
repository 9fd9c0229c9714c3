"""The option of each group that a run uses, such as ``instance=barcelona``."""

from collections.abc import Sequence

from omegaconf import OmegaConf

from .composer import Composer
from .default_solver import AUTO
from .earlier_run import GROUPS as INHERITED
from .nodes import select
from .overrides import parse
from .schema import Settings


def choices(composer: Composer, overrides: Sequence[str], settings: Settings) -> dict[str, str]:
    """Hydra's choices, without those that did not run: their class was replaced, or a replan inherited the group."""
    config = composer.config(composer.with_solver(overrides))
    named = {parse(word).key_or_group.split("/")[0] for word in overrides if composer.names_group(word)}
    inherited = set() if select(settings, ["replan", "run"]) is None else set(INHERITED) - named
    chosen = {}
    for group, option in config.hydra.runtime.choices.items():
        path = [*group.split("/"), "_target_"]
        if option is None or path[0] in ("hydra", *inherited) or (group, option) == ("solver", AUTO):
            continue
        target = OmegaConf.select(config, ".".join(path), throw_on_resolution_failure=False)
        if target is None or target == select(settings, path):
            chosen[group] = option
    return chosen
