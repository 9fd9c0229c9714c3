"""The command line: arguments become settings, settings become a job, and a job is run, checked or swept."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

# A wheel holds `conf` inside the package; a checkout holds it beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
