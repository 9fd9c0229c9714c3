"""Makes Hydra's config the whole of a run's settings, so that ``--cfg``, ``${...}`` and callbacks all see those.

The files leave out every key that has its default in a signature, and a replan's inherited keys. One more config, last
in the defaults list, spells them out.
"""

import copy
from collections.abc import Iterable, Sequence
from pathlib import Path

from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf, open_dict

from drtopt.model.errors import InputError
from drtopt.tracking import without_passwords

from .composer import Composer
from .hydra_errors import plain_errors
from .job import complete
from .nodes import merged, nested, select
from .overrides import fixed, parse, parses, unescape
from .schema import Settings

GROUP = "hydra/settings"


def hydra_words(composer: Composer, overrides: Sequence[str], hydra: Settings | None = None) -> list[str]:
    """The overrides with which Hydra composes the complete settings. ``hydra`` is merged into its own node."""
    swept = [word for word in overrides if parse(word).is_sweep_override() and not parse(word).is_hydra_override()]
    words: Sequence[str] = fixed(overrides)
    try:
        words = words if any(word.startswith("solver=") for word in swept) else composer.with_solver(words)
        settings = without_login(composer.completed(words))
    except InputError:
        if not composer.is_study:
            raise
        settings = {}  # each run has settings of its own, and any fault is reported with it
    values = [word for word in words if not (composer.names_group(word) or parse(word).is_hydra_override())]
    plain = {word: _plain(word, settings) for word in values}
    selection = composer.selection(words)
    removed = [word for word in words if word.startswith("~") and word not in (*values, *selection)]
    noted = [without_passwords(unescape(word).lstrip("+")) for word in values if plain[word] is None]
    record = {"overrides": {"task": [*removed, *noted]}}
    store = ConfigStore.instance()
    composed = [key for key in composer.config(words) if key != "hydra"] if settings else []
    store.store("cleared", {key: None for key in composed if key in settings}, GROUP, "_global_")
    store.store("complete", settings | {"hydra": record | (hydra or {})}, GROUP, "_global_")
    return [
        *selection,
        f"+{GROUP}=[cleared,complete]",
        *(f"~{key!s}" for key in composed if key not in settings),
        *filter(None, plain.values()),
        *(without_passwords(word.lstrip("+")) for word in swept),
    ]


def without_login(settings: Settings) -> Settings:
    """With the password in ``tracking.uri`` masked, for Hydra and a study's workers, which store their settings."""
    uri = select(settings, ["tracking", "uri"])
    return merged(settings, {"tracking": {"uri": without_passwords(uri)}}) if isinstance(uri, str) else settings


def _plain(word: str, settings: Settings) -> str | None:
    """The word as in any Hydra application; None if it cannot be written so, or a later one has undone it.

    None also if it has a password, as Hydra prints the overrides of a job that fails.
    """
    word = unescape(word).lstrip("+")
    if word != without_passwords(word) or not parses(word) or (override := parse(word)).is_delete():
        return None
    return word if merged(settings, nested(override.key_or_group.split("."), override.value())) == settings else None


def folders(config: DictConfig, key: str, runs: Iterable[Settings]) -> set[Path]:
    """What ``hydra.run.dir`` or ``hydra.sweep.dir`` comes to under each of these settings."""
    config, found = copy.deepcopy(config), set()
    with plain_errors():
        for settings in runs:
            with open_dict(config):
                config.update(complete(settings))
            found.add(Path(OmegaConf.select(config, key, throw_on_missing=True)).absolute())
    return found
