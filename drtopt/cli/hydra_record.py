"""Makes Hydra's own files, in ``.hydra``, part of the run that they describe."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from hydra.core.utils import env_override

from drtopt.tracking import without_passwords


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
    def diverted(self) -> Iterator[str | None]:
        """Yields the value of ``hydra.output_subdir`` that does it, or None if that is to stay."""
        if self._subdir is None:
            yield None
            return
        with TemporaryDirectory() as temporary, env_override({self.VARIABLE: temporary}):
            self._temporary = Path(temporary)
            yield f'${{oc.env:{self.VARIABLE},"{self._subdir}"}}'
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
