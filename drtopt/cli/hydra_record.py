"""Makes Hydra's own files, in ``.hydra``, part of the run that they describe."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from hydra.core.utils import env_override

from drtopt.tracking import without_passwords

from .overrides import quoted


class HydraRecord:
    """Hydra writes its files to ``subdir`` before a run starts, over those of an earlier run. They are sent to a
    temporary folder instead, so that they can be put in place with the run's own files."""

    VARIABLE = "DRTOPT_HYDRA_SUBDIR"

    def __init__(self, subdir: str | None = None) -> None:
        is_inside = subdir is not None and not Path(subdir).is_absolute() and ".." not in Path(subdir).parts
        self._subdir = Path(subdir or "").as_posix() if is_inside else None
        self._temporary: Path | None = None
        self.run_folder: Path | None = None  # once the run is in place

    @contextmanager
    def diverted(self) -> Iterator[list[str]]:
        """Yields the overrides that do it."""
        if self._subdir is None:
            yield []
            return
        with TemporaryDirectory() as temporary, env_override({self.VARIABLE: temporary}):
            self._temporary, interpolation = Path(temporary), f'${{oc.env:{self.VARIABLE},"{self._subdir}"}}'
            yield [f"hydra.output_subdir={quoted(interpolation)}"]
            if self.run_folder:  # a callback may have kept the temporary path
                for file in filter(Path.is_file, self._temporary.iterdir()):
                    shutil.copy(file, self.run_folder / self._subdir)

    def take(self) -> dict[str, bytes]:
        """The files, by their name in the run's folder. From here on, a callback finds ``subdir`` itself."""
        if self._subdir is None or self._temporary is None:
            return {}
        os.environ[self.VARIABLE], files = self._subdir, {}
        for file in sorted(filter(Path.is_file, self._temporary.iterdir())):
            content = file.read_bytes()
            name = Path(self._subdir, file.name).as_posix()
            files[name] = without_passwords(content.decode()).encode() if file.suffix == ".yaml" else content
            file.unlink()
        return files
