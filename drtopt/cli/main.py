"""The program's entry: it readies the arguments and the config store, calls Hydra, and reports any error."""

import argparse
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import NoReturn

from hydra.core.utils import env_override
from hydra.errors import ConfigCompositionException

from drtopt.model.errors import InputError
from drtopt.output_folder import finish_move
from drtopt.version import __version__

from . import CONF, GROUPS
from .app import app
from .messages import Reported, describe, plain_warnings, say
from .quoting import as_override, hide_passwords, parsed
from .schema import register_schemas
from .signals import Interrupted, raise_on_signals
from .us_units import register_us_units

INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")
STORE_COMMANDS = ("month", "erase")  # which plan nothing, and so have no settings to compose
COLLECT_AFTER = 50_000  # new objects; at Python's 700, the imports set off hundreds of collections


def command() -> NoReturn:
    """What ``drtopt`` and ``python -m drtopt`` run."""
    gc.set_threshold(COLLECT_AFTER)
    status = main(sys.argv[1:])
    gc.freeze()  # spares a last collection of all that was imported
    sys.exit(status)


def main(argv: list[str]) -> int:
    """Run a command line and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with raise_on_signals(), plain_warnings():
            if argv and argv[0] in STORE_COMMANDS:
                from .store_commands import run_on_store

                run_on_store(argv)
            elif argv and argv[0] == "serve":
                from .serve import serve

                serve(argv[1:])
            else:
                _run_hydra(argv)
        return 0
    except KeyboardInterrupt as stop:
        say(" ".join(["Interrupted.", *getattr(stop, "__notes__", ())]))
        return 128 + (stop.signal if isinstance(stop, Interrupted) else signal.SIGINT)
    except SystemExit as end:
        if not isinstance(error := end.__cause__, Exception):  # which `fatal_errors` sets
            return int(end.code or 0)
    except Exception as raised:
        error = raised
    if isinstance(error, Reported):
        return error.args[0]
    if os.environ.get("HYDRA_FULL_ERROR") == "1":
        raise error
    say(f"Error: {describe(error)}")
    return 1


def _run_hydra(argv: list[str]) -> None:
    flags = vars(_parser().parse_intermixed_args(argv))
    words, config_dir, config_path, name = map(flags.pop, ("words", "config_dir", "config_path", "config_name"))
    register_schemas(empty=flags["help"])
    register_us_units()
    if flags["help"]:
        with _as_program(["--help"], [], {}):
            app()
        return

    from .stored_run import register_stored_run
    from .study import running_study

    if flags["package"] and not flags["cfg"]:
        raise InputError(f"-p needs --cfg, as in --cfg job -p {flags['package']}.")
    flags["multirun"] &= not (flags["cfg"] or flags["info"])
    words, secrets = hide_passwords(words)
    overrides = [as_override(word) for word in words if word != "solver=auto"]  # which asks for the default
    given = {f"--{flag}".replace("_", "-"): value for flag, value in flags.items() if value}
    arguments = [flag if value is True else f"{flag}={value}" for flag, value in given.items()]
    modules, primary = [Path.cwd()], None  # where the user's classes are imported from; the config that they named
    if folder := config_dir or config_path:
        folder = _config_folder(folder)
        beside_conf = [folder.parent] if folder.name == "conf" else []
        modules = [folder, *beside_conf, *modules]
        name = name or ("config" if config_path or folder.name == ".hydra" else None)
        primary = folder / f"{name.removesuffix('.yaml')}.yaml" if name else None
    if register_stored_run(primary, overrides):
        name = None  # our config.yaml chooses the stored settings
    if folder:
        # Hydra searches --config-path first. The user's folder goes there, so that its options replace ours, unless
        # it holds a config.yaml that the command does not ask for, which would replace ours too.
        first, second = (CONF, folder) if (folder / "config.yaml").exists() and not name else (folder, CONF)
        arguments += [f"--config-path={first}", f"--config-dir={second}"]
    arguments += [f"--config-name={name}"] if name else []
    fixed = [word for word in overrides if (found := parsed(word)) and not found.is_sweep_override()]
    # Hydra shows the config of one run, so a swept key is shown with its default.
    with _as_program([*(fixed if flags["cfg"] or flags["info"] else overrides), *arguments], modules, secrets):
        try:
            with running_study(argv):
                app()
        except ConfigCompositionException as error:
            # Hydra also asks for -m when a wrong key keeps it from reading an experiment. Composing once more without
            # the swept keys raises that key's own error, if there is one.
            if "--multirun" in str(error):
                sys.argv[1:] = [*fixed, *(flag for flag in arguments if flag.startswith("--config")), "--cfg=job"]
                with redirect_stdout(io.StringIO()):
                    app()
            raise


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. Settings are written KEY=VALUE; see --help.")


def _parser() -> _Parser:
    """Hydra's flags. They are read here first, because Hydra refuses overrides on both sides of a flag."""
    parser = _Parser(allow_abbrev=False, add_help=False)
    parser.add_argument("words", nargs="*")
    folder = parser.add_mutually_exclusive_group()
    folder.add_argument("--config-dir", "-cd")
    folder.add_argument("--config-path", "-cp")
    for flag in ("--config-name -cn", "--package -p", "--experimental-rerun"):
        parser.add_argument(*flag.split())
    for flag in ("--help -h", "--hydra-help", "--multirun -m", "--run -r", "--resolve", "--shell-completion -sc"):
        parser.add_argument(*flag.split(), action="store_true")
    parser.add_argument("--cfg", "-c", choices=["job", "hydra", "all"])
    parser.add_argument("--info", "-i", nargs="?", const="all", choices=INFO)
    parser.add_argument("--version", action="version", version=f"drtopt {__version__}")
    return parser


def _config_folder(given: str) -> Path:
    from drtopt.readers.settings_file import require_small

    finish_move(given)  # it may be a run's folder
    if not (folder := Path(given).expanduser().resolve()).is_dir():
        raise InputError(f"--config-dir {given}: there is no such folder.")
    for option in (path for group in GROUPS for path in folder.glob(f"{group}/*.yaml") if path.is_file()):
        require_small(option)
    return folder


@contextmanager
def _as_program(arguments: list[str], modules: list[Path], variables: dict[str, str]) -> Iterator[None]:
    """Give Hydra these arguments, and let this process and a launcher's import from the folders ``modules``.

    ``HYDRA_FULL_ERROR`` makes Hydra raise an error, where it would print a traceback and exit.
    """
    paths = [*map(str, modules), *filter(None, [os.environ.get("PYTHONPATH")])]
    before = sys.argv, sys.path
    sys.argv, sys.path = ["drtopt", *arguments], [*map(str, modules), *sys.path]
    try:
        with env_override(variables | {"HYDRA_FULL_ERROR": "1", "PYTHONPATH": os.pathsep.join(paths)}):
            yield
    finally:
        sys.argv, sys.path = before
