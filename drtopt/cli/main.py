"""Reads the flags and picks the command. Heavy imports wait until they are needed, so that ``--help`` is quick."""

import argparse
import gc
import os
import signal
import sys
import time
from typing import NoReturn

from drtopt.model.errors import InputError
from drtopt.version import __version__

from . import CONF
from .messages import describe, plain_warnings, say
from .signals import Interrupted, raise_on_signals

COLLECT_AFTER = 50_000  # new objects; at Python's 700, the imports set off hundreds of collections
INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")
USAGE = """\
usage: python -m drtopt [-m] [GROUP=NAME ...] [KEY=VALUE ...]
   or: drtopt ...

Vehicle and charging schedules for mixed electric and diesel bus fleets.

examples:
  python -m drtopt solver=nga instance=barcelona
  python -m drtopt instance=case instance.path=DIR solver.time_limit=20 hydra.run.dir=OUT
  python -m drtopt instance=bookings instance.path=FILE instance.places=FILE instance.vehicles=FILE
  python -m drtopt replan.run=OUT replan.now=10:00 instance.path=FILE_AS_IT_NOW_STANDS
  python -m drtopt instance=gtfs instance.path=FEED instance.date=2014-06-03 instance.depots=[750432]
  python -m drtopt check=OUT/schedule.csv instance=case instance.path=DIR
  python -m drtopt -m fleet.electric.battery_kwh=50,110 fleet.electric.charge_kw=70,180
  python -m drtopt experiment=algorithms
  python -m drtopt experiment=live_day

groups:
{groups}

common keys (--cfg job shows every key with its value):
  seed=3  bound=true  solver.time_limit=20  solver.threads=2  fleet.electric.battery_kwh=150  fleet.fuel=null
  costs.electricity_per_kwh=0.8  rules.layover_minutes=5  places.D1.plugs=8  export.graphml=true
  for bookings, whose solver is joint: instance.seats=8  solver.steps=100000
    rules.break_minutes=30  rules.break_after_minutes=270  costs.taxi_per_km=3
  for a replan, which takes the rest from its run: replan.promise_minutes=5  replan.out_of_service=[ID,ID]

flags:
  -m, --multirun       run every combination of comma-separated values, on all cores
  --config-dir DIR     a folder with your own options, such as DIR/solver/mutation/mine.yaml
  --config-name NAME   repeat a run: --config-dir ITS_FOLDER --config-name settings
  -c, --cfg job        print the settings and stop; hydra for Hydra's own, all for both; -p GROUP for a part
  -i, --info [PART]    where the settings come from: config, defaults, defaults-tree, plugins or searchpath
  -sc install=bash     tab completion for the command drtopt: eval "$(drtopt -sc install=bash)"
  --hydra-help         Hydra's other flags and groups
  --version, -h, --help
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. Settings are written KEY=VALUE; see --help.")

    def format_help(self) -> str:
        folders = sorted({path.parent for path in CONF.glob("*/**/*.yaml")})
        options = {f.relative_to(CONF).as_posix(): sorted(path.stem for path in f.glob("*.yaml")) for f in folders}
        return USAGE.format(groups="\n".join(f"  {group:20} {', '.join(names)}" for group, names in options.items()))


def command() -> NoReturn:
    """The program's entry."""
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
            return _dispatch(_parse(argv))
    except KeyboardInterrupt as stop:
        say(" ".join(["Interrupted.", *getattr(stop, "__notes__", ())]))
        return 128 + (stop.signal if isinstance(stop, Interrupted) else signal.SIGINT)
    except Exception as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            raise
        say(f"Error: {describe(error)}")
        return 1


def _parse(argv: list[str]) -> argparse.Namespace:
    """Hydra's flags. They are read here first, to tell them from the words, which may then stand on either side."""
    parser = _Parser(allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--multirun", "-m", action="store_true")
    parser.add_argument("--run", "-r", action="store_true")
    parser.add_argument("--config-dir", "-cd")
    parser.add_argument("--config-path", "-cp")
    parser.add_argument("--config-name", "-cn")
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--cfg", "-c", choices=["job", "hydra", "all"])
    shown.add_argument("--info", "-i", nargs="?", const="all", choices=INFO)
    shown.add_argument("--shell-completion", "-sc", action="store_true")
    shown.add_argument("--hydra-help", action="store_true")
    shown.add_argument("--experimental-rerun")
    parser.add_argument("--package", "-p")
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("--version", action="version", version=f"drtopt {__version__}")
    return parser.parse_intermixed_args(argv, argparse.Namespace(argv=argv, began=time.time()))


def _dispatch(args: argparse.Namespace) -> int:
    from .app import Command
    from .compiling import compiling_notice
    from .composer import Composer
    from .sources import Sources

    if args.shell_completion:
        from .completion import completion_command

        return completion_command(args.words, _parse)
    if args.package is not None and not args.cfg:
        raise InputError(f"-p needs --cfg, as in --cfg job -p {args.package}.")
    sources = Sources.of(args.config_dir, args.config_name, args.config_path)
    with Composer(sources, args.words) as composer, compiling_notice():
        command = Command(composer, composer.overrides(args.words), args.argv, args.began)
        if args.hydra_help:
            return command.through_hydra("--hydra-help")
        if args.experimental_rerun:
            return command.through_hydra(f"--experimental-rerun={args.experimental_rerun}", *command.overrides)
        if args.cfg:
            flags = [f"--package={args.package}"] * bool(args.package)
            return command.show(f"--cfg={args.cfg}", *flags, *["--resolve"] * (args.resolve or args.cfg == "job"))
        if args.info:
            return command.show(f"--info={args.info}")
        if args.multirun or composer.asks_for_multirun(command.overrides):
            return command.multirun()
        return command.run()
