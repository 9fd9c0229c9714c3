"""Spares the tests Hydra's repeated work, which is most of a short command's time."""

from copy import deepcopy
from dataclasses import replace

from hydra._internal import config_loader_impl
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.defaults_list import Overrides, create_defaults_list
from hydra._internal.hydra import Hydra
from hydra.core.config_store import ConfigStore

from drtopt.cli import CONF

_get_mode, _merge = Hydra.get_mode, ConfigLoaderImpl._compose_config_from_defaults_list
_defaults, _merged = {}, {}


def compose_once(monkeypatch):
    """Each choice of shipped options is read and merged once. Hydra still applies each command's keys to them."""
    monkeypatch.setattr(Hydra, "get_mode", _mode_of_experiments_only)
    monkeypatch.setattr(config_loader_impl, "create_defaults_list", _remembered_defaults)
    monkeypatch.setattr(ConfigLoaderImpl, "_compose_config_from_defaults_list", _remembered_merge)


def _mode_of_experiments_only(hydra, config_name, overrides):
    """Hydra composes a command twice, the first time only to learn whether an experiment makes it a multirun."""
    return _get_mode(hydra, config_name, overrides) if "experiment=" in " ".join(overrides) else None


def _is_shipped(repo):
    """Whether no config comes from a user's folder or from an earlier run."""
    own = [
        s for s in repo.get_sources() if "searchpath" in s.provider or (s.scheme() == "file" and s.path != str(CONF))
    ]
    return not own and not ConfigStore.instance().load("stored_run.yaml").node


def _remembered_defaults(repo, config_name, overrides_list, **flags):
    if not _is_shipped(repo):
        return create_defaults_list(repo, config_name, overrides_list, **flags)
    keys = Overrides(repo, overrides_list).config_overrides
    choices = [override.input_line for override in overrides_list if not any(override is key for key in keys)]
    name = repr((config_name, choices, flags, getattr(ConfigStore.instance().repo, "is_empty", None)))
    if name not in _defaults:
        _defaults[name] = create_defaults_list(repo, config_name, overrides_list, **flags)
        _merged[id(_defaults[name].defaults)] = None
    return replace(_defaults[name], config_overrides=keys)


def _remembered_merge(loader, defaults, repo):
    if id(defaults) not in _merged:
        return _merge(loader, defaults, repo)
    if _merged[id(defaults)] is None:
        _merged[id(defaults)] = _merge(loader, defaults, repo)
    return deepcopy(_merged[id(defaults)])
