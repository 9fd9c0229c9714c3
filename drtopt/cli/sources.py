"""The user's folders of configs, and which of them hide the shipped ones."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Self

from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.plugins import Plugins
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf

from drtopt.model.errors import InputError
from drtopt.output_folder import finish_move

from . import CONF
from .hydra_errors import plain_errors
from .settings_file import require_small

DEFAULT_NAME = "config"
GROUPS = ("instance", "travel", "fleet", "costs", "rules", "places", "solver", "tracking", "experiment")


class UserFolders(SearchPathPlugin):
    """Hydra's compose API has no ``--config-dir``."""

    comes_first: ClassVar[dict[Path, bool]] = {}

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        for folder, is_first in self.comes_first.items():
            add = search_path.prepend if is_first else search_path.append
            add("command-line", f"file://{folder}", SearchPathQuery(provider="main"))


@dataclass(frozen=True)
class Sources:
    """``name`` is the primary config. ``folders`` says of each whether it comes before the shipped ``conf``."""

    name: str = DEFAULT_NAME
    folders: dict[Path, bool] = field(default_factory=dict)

    @classmethod
    def of(cls, config_dir: str | None, name: str | None = None, config_path: str | None = None) -> Self:
        """A ``--config-dir`` comes first if it is a run's ``.hydra``, or if ours would hide the config named or
        one of the user's options.
        """
        primary, folders = (name or DEFAULT_NAME).removesuffix(".yaml"), {}
        for flag, given in (("--config-dir", config_dir), ("--config-path", config_path)):
            if given is not None:
                finish_move(given)
                if not (folder := Path(given).expanduser().resolve()).is_dir():
                    raise InputError(f"{flag} {given}: there is no such folder.")
                options = (path for group in GROUPS for path in folder.glob(f"{group}/**/*.yaml"))
                for path in filter(Path.is_file, (folder / f"{primary}.yaml", *options)):
                    require_small(path)
                is_record = all((folder / f"{part}.yaml").is_file() for part in (primary, "hydra", "overrides"))
                is_hidden = name is not None and all((f / f"{primary}.yaml").is_file() for f in (folder, CONF))
                folders[folder] = flag == "--config-path" or is_record or is_hidden or _replaces_an_option(folder)
                if is_record:
                    _require_whole(folder / f"{primary}.yaml")
        return cls(primary, folders)

    @property
    def is_shipped(self) -> bool:
        """Whether the primary config is drtopt's own."""
        first = [folder for folder, is_first in self.folders.items() if is_first]
        return self.name == DEFAULT_NAME and not any((folder / f"{self.name}.yaml").is_file() for folder in first)

    @contextmanager
    def searched(self) -> Iterator[None]:
        """Hydra looks for configs in the folders, and Python for a ``_target_``."""
        Plugins.instance().register(UserFolders)
        before = sys.path.copy(), UserFolders.comes_first
        beside = [folder.parent for folder in self.folders if folder.name == "conf"]
        sys.path[:0], UserFolders.comes_first = map(str, (*self.folders, *beside, Path.cwd())), self.folders
        try:
            yield
        finally:
            sys.path[:], UserFolders.comes_first = before


def _replaces_an_option(folder: Path) -> bool:
    """A folder with a ``config.yaml`` does not count, since that would replace ours without being named."""
    options = (path.relative_to(CONF) for path in CONF.glob("*/**/*.yaml"))
    return not (folder / f"{DEFAULT_NAME}.yaml").is_file() and any((folder / path).is_file() for path in options)


def _require_whole(record: Path) -> None:
    """A replan's record that does not spell out every key lacks those that it took from its earlier run."""
    with plain_errors():
        config = OmegaConf.load(record)
        if "workers" not in config and OmegaConf.select(config, "replan.run", throw_on_resolution_failure=False):
            raise InputError(
                f"{record} lacks what that replan took from its earlier run. "
                f"Use --config-dir {record.parents[1]} --config-name settings."
            )
