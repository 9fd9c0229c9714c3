"""The stored files, and the command line. These tests use nothing else of drtopt but its public names."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from drtopt.cli.main import main

HERE = Path(__file__).parent
STORED, MANUAL = HERE / "stored", HERE / "manual"
BOOKINGS = "instance=bookings instance.path=bookings.csv instance.depot=[48.1,11.5]"


def command(*lines, warnings=()):
    """What a command line prints. It must succeed, with these warnings and no other."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            status = main(shlex.split(" ".join(lines)))
        except SystemExit as stop:  # --help and --version
            status = stop.code
    given = [line for line in err.getvalue().splitlines() if "Warning:" in line]
    assert status == 0 and given == [f"Warning: {text}" for text in warnings], out.getvalue() + err.getvalue()
    return out.getvalue()


def total_cost(folder):
    return json.loads(Path(folder, "schedule.json").read_text(encoding="utf-8"))["total_cost"]
