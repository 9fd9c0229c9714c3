"""The errors of Hydra, OmegaConf and YAML, in drtopt's words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import yaml
from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import OmegaConfBaseException

from drtopt.model.errors import InputError

from .formats import file_formats
from .messages import either, one_line, suggest
from .overrides import unescape

REWORDED = {
    r"override '(solver/\w+)'": "This solver has no {}. Choose one that has, such as solver=nga.",
    r"override '(hydra[^']*)'": "There is no setting {}. To add one to Hydra's, put + before it.",
    r"(?:override|delete from config\.) '([^']+)'": "There is no setting {}.",
    r"delete '([^']+)'": "{} cannot be removed, as it is not in force.",
}


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError("The settings are nested too deeply. Write them out plainly.") from None
    except MissingConfigException as error:
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        if not group:
            raise InputError(f"There is no config {name}. Give its folder with --config-dir.") from error
        if group.startswith("instance/") or (group == "instance" and "." in name):
            raise InputError(
                "instance is the kind of input, not its path. Write instance=case instance.path=PATH, "
                f"or {either([name for name in file_formats() if name != 'case'])} in place of case."
            ) from error
        choices = suggest(name, list(error.options or []))
        hint = "Its launchers need the `slurm` extra." if "submitit" in name else "Your own need --config-dir."
        raise InputError(f"{group} has no option {name}. {choices} {hint}") from error
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        text = one_line(unescape(str(error)).split("full_key:")[0])
        for pattern, wording in REWORDED.items():
            if found := re.match(f"Could not {pattern}", text):
                raise InputError(wording.format(found[1])) from error
        if isinstance(error.__cause__, OmegaConfBaseException):
            text += f": {one_line(str(error.__cause__).split('full_key:')[0])}"
        raise InputError(text) from error
