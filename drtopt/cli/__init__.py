"""The command line: a Hydra application. Read ``app.py`` first, which has the function that Hydra calls."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

# A wheel holds `conf` inside the package; a checkout holds it beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
# The config groups, such as `solver/mutation`. `rules` and `places` have only the options that a user adds.
GROUPS = sorted({"rules", "places", *(path.parent.relative_to(CONF).as_posix() for path in CONF.glob("*/**/*.yaml"))})
