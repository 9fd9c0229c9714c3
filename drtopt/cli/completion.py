"""Shell completion is Hydra's. It is given the line with the complete settings, so that it offers every key."""

import os
import re
from argparse import Namespace
from collections.abc import Callable, Sequence

from hydra.core.utils import env_override
from hydra.plugins.completion_plugin import CompletionPlugin

from drtopt.model.errors import DrtoptError, InputError

from .app import Command
from .composer import Composer
from .handover import hydra_words
from .overrides import fixed
from .sources import Sources


def completion_command(words: Sequence[str], parse_flags: Callable[[list[str]], Namespace]) -> int:
    """``words`` is ``install=SHELL``, ``uninstall=SHELL`` or ``query=SHELL``."""
    if not re.fullmatch(r"(install|uninstall|query)=(bash|zsh|fish)", " ".join(words)):
        raise InputError("-sc takes install=SHELL or uninstall=SHELL, where SHELL is bash, zsh or fish.")
    if not words[0].startswith("query="):
        with Composer() as composer:
            return Command(composer).through_hydra("--shell-completion", *words)
    *before, begun = CompletionPlugin.strip_python_or_app_name(os.environ.get("COMP_LINE") or "drtopt ").split(" ")
    if begun.startswith("-") or {"-h", "--help", "--version"} & {*before}:
        return 0
    try:
        typed = parse_flags([word.strip("'\"") for word in before if word])
        with Composer(Sources.of(typed.config_dir, typed.config_name, typed.config_path), typed.words) as composer:
            known = [word for word in hydra_words(composer, fixed(composer.overrides(typed.words))) if " " not in word]
            with env_override({"COMP_LINE": " ".join(["drtopt", *known, begun])}):
                return Command(composer).through_hydra("--shell-completion", *words)
    except DrtoptError:  # a line that is half written gets no message
        return 0
