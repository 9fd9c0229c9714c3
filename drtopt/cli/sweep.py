"""Looks a multirun over before it starts, so that a fault which all its runs share is reported once and at once."""

import math
from itertools import islice

from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf, open_dict

from drtopt.model.errors import DrtoptError, InputError
from drtopt.runs.job import Job

from .messages import say
from .quoting import unescaped
from .settings import Composed, compose_job, overrides_of
from .study_job import job_in_study, swept_values

MOST_RUNS = 100_000


class Sweep:
    """``overrides`` are by key, and ``keys`` are those with several values. ``first`` is the first job that can run.

    Only a sample of the jobs is looked at: the one with every key's first value, and for each swept key the one
    that differs from it in having that key's last value.
    """

    def __init__(self, config: DictConfig) -> None:
        self._hydra = hydra = config.hydra
        self.name = hydra.runtime.choices.get("experiment") or "sweep"
        self.is_tuning = "n_trials" in hydra.sweeper
        self._follow_joint_solver()
        words = [f"{key}={value}" for key, value in (hydra.sweeper.get("params") or {}).items()] + overrides_of(hydra)
        parser = OverridesParser.create(config_loader=GlobalHydra.instance().config_loader())
        overrides = {override.key_or_group: override for override in parser.parse_overrides(words)}
        options = {key: self._options(override) for key, override in overrides.items()}
        self.overrides = {key: str(override.input_line) for key, override in overrides.items()}
        self.keys = [key for key in options if len(options[key]) > 1]
        if not 0 < math.prod(map(len, options.values())) <= (math.inf if self.is_tuning else MOST_RUNS):
            raise InputError(f"A sweep must have from 1 to {MOST_RUNS:,} runs.")
        for key in {"experiment", "replan.run", "tracking.uri"} & {*self.keys}:
            raise InputError(f"A study has one {key}. Give a command for each.")

        firsts = {key: words[0] for key, words in options.items()}
        sample = {key: self._look_at(firsts | ({key: options[key][-1]} if key else {})) for key in ["", *self.keys]}
        for key in [key for key in self.keys if _are_alike(sample[""], sample[key])]:
            if self.overrides[key] in overrides_of(hydra):
                raise InputError(f"Sweeping {unescaped(key)} would change nothing, as another setting replaces it.")
            say(f"Note: the experiment's {unescaped(key)} is not swept, as another setting replaces it.")
            hydra.overrides.task.append(firsts[key])
            self.keys.remove(key)
        self.runs = hydra.sweeper.n_trials if self.is_tuning else math.prod(len(options[key]) for key in self.keys)
        jobs = [job for job, _ in sample.values() if isinstance(job, Job)]
        self.first, is_personal = _first_that_reads([job for job, _ in sample.values()])
        has_other_inputs = any(key in ("instance", "instance.path", "instance._target_") for key in self.keys)
        self.is_personal = is_personal or has_other_inputs
        self.is_timed = any(job.solver.time_limit for job in jobs)
        tags = [job.tracking.tags for job in jobs]
        self.shared_tags = {key: tag for key, tag in tags[0].items() if all(own.get(key) == tag for own in tags)}
        if "costs.electricity_per_kwh" in self.keys and all(job.costs.tariff for job in jobs):
            raise InputError("costs.electricity_per_kwh is swept, but costs.tariff replaces it. Add '~costs.tariff'.")

    def _follow_joint_solver(self) -> None:
        """Where the command leads to solver=joint alone, the experiment NAME_joint runs in place of NAME."""
        hydra, word = self._hydra, f"experiment={self.name}_joint"
        known = GlobalHydra.instance().config_loader().get_group_options("experiment")
        sweeps_solver = any(word.startswith("solver=") and word != "solver=joint" for word in overrides_of(hydra))
        if f"{self.name}_joint" in known and hydra.runtime.choices.get("solver") == "joint" and not sweeps_solver:
            hydra.sweeper.params = compose_job(hydra, [word]).hydra.sweeper.params
            hydra.overrides.task.append(word)

    def _options(self, override: Override) -> list[str]:
        """The override for each of its values; of an interval, for its two ends."""
        if not override.is_sweep_override():
            return [str(override.input_line)]
        if override.is_discrete_sweep():
            values = list(islice(override.sweep_string_iterator(), MOST_RUNS + 1))
        elif self.is_tuning:
            values = [override.value().start, override.value().end]  # type: ignore[union-attr]
        else:
            raise InputError(
                f"{override.input_line} needs hydra/sweeper=optuna. Else write a,b,c or range(start,stop,step)."
            )
        return [f"{override.get_key_element()}={value}" for value in values]

    def _look_at(self, words: dict[str, str]) -> tuple[Job | DrtoptError, dict]:
        """The job or its refusal, and the values that would name it."""
        config = compose_job(self._hydra, list(words.values()))
        OmegaConf.copy_cache(self._hydra._get_root(), config)
        config.hydra.runtime.output_dir, config.hydra.job.num, config.hydra.job.id = "0", 0, "0"
        HydraConfig.instance().set_config(config)  # for ${hydra:...} in a setting
        hydra = HydraConfig.get()
        with open_dict(config):
            del config["hydra"]
        try:
            composed = Composed(config, hydra)
            return job_in_study(composed), swept_values(self.keys, hydra, composed)
        except DrtoptError as error:
            return error, {}


def _are_alike(one: tuple[Job | DrtoptError, dict], other: tuple[Job | DrtoptError, dict]) -> bool:
    """Whether two jobs would have the same settings, or the same name in the tables."""
    (job, values), (other_job, other_values) = one, other
    are_jobs = isinstance(job, Job) and isinstance(other_job, Job)
    return are_jobs and (job.settings == other_job.settings or values == other_values)  # type: ignore[union-attr]


def _first_that_reads(sample: list[Job | DrtoptError]) -> tuple[Job, bool]:
    """With whether its input holds personal data. If none can, the first one's fault is raised."""
    faults = [job for job in sample[:1] if isinstance(job, DrtoptError)]
    for job in (job for job in sample if isinstance(job, Job)):
        try:
            return job, job.is_personal(job.with_places(job.read_input()))
        except DrtoptError as error:
            faults.append(error)
    raise faults[0]
