"""Looks a multirun over before it starts, so that a fault which all its runs share is reported once and at once."""

import math
from itertools import islice
from typing import NamedTuple

from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, open_dict

from drtopt.model.errors import DrtoptError, InputError
from drtopt.runs.job import Job
from drtopt.runs.study import Study
from drtopt.studies.benchmark_set import FILE_KEY, BenchmarkSet, find_set
from drtopt.studies.results import Value, is_solver_key

from .messages import say
from .quoting import quoted, unescaped
from .settings import Composed, compose_job, overrides_of
from .study_job import job_in_study, swept_values

MOST_RUNS = 100_000
ONE_IN_A_STUDY = ("best_known", "experiment", "replan.run", "tracking.uri")


class _Sampled(NamedTuple):
    """A job with the values that would name it in the tables, or else its refusal."""

    job: Job | None
    values: dict[str, Value]
    refusal: DrtoptError | None = None


def plan_study(config: DictConfig) -> Study:
    """Only a sample of the jobs is looked at: the one with every key's first value, and for each swept key the one
    that differs from it in having that key's last value."""
    hydra = config.hydra
    name, is_tuning = hydra.runtime.choices.get("experiment") or "sweep", "n_trials" in hydra.sweeper
    _follow_joint_solver(hydra, name)
    words = [f"{key}={value}" for key, value in (hydra.sweeper.get("params") or {}).items()] + overrides_of(hydra)
    parser = OverridesParser.create(config_loader=GlobalHydra.instance().config_loader())
    overrides = {override.key_or_group: override for override in parser.parse_overrides(words)}
    options = {key: _options(override, is_tuning) for key, override in overrides.items()}
    if single := [key for key in ONE_IN_A_STUDY if len(options.get(key, [])) > 1]:
        raise InputError(f"A study has one {single[0]}. Give a command for each.")
    benchmark = None
    if (table := config.get("best_known")) and all(options.values()):
        if is_tuning:
            raise InputError("A benchmark set is compared over listed values, as in KEY=A,B. Leave out hydra/sweeper.")
        benchmark = _sweep_benchmark_set(hydra, options, None if table is True else str(table))
    if not 0 < math.prod(map(len, options.values())) <= (math.inf if is_tuning else MOST_RUNS):
        raise InputError(f"A sweep must have from 1 to {MOST_RUNS:,} runs.")
    swept = [key for key in options if len(options[key]) > 1]

    firsts = {key: options[key][0] for key in options}
    first = _sampled(hydra, firsts, swept)
    others = {key: _sampled(hydra, firsts | {key: options[key][-1]}, swept) for key in swept}
    for key, other in others.items():
        if first.job and other.job and (first.job.settings == other.job.settings or first.values == other.values):
            if overrides[key].input_line in overrides_of(hydra):
                raise InputError(f"Sweeping {unescaped(key)} would change nothing, as another setting replaces it.")
            say(f"Note: the experiment's {unescaped(key)} is not swept, as another setting replaces it.")
            hydra.overrides.task.append(firsts[key])
            swept.remove(key)
    if benchmark and FILE_KEY not in swept:  # a set of one file
        swept.append(FILE_KEY)
    jobs = [sampled.job for sampled in (first, *others.values()) if sampled.job]
    is_personal = _check_input_is_personal(jobs, first.refusal)
    if "costs.electricity_per_kwh" in swept and all(job.costs.tariff for job in jobs):
        raise InputError("costs.electricity_per_kwh is swept, but costs.tariff replaces it. Add '~costs.tariff'.")
    return Study(
        name=name,
        params={unescaped(key): str(override.input_line).partition("=")[2] for key, override in overrides.items()},
        swept=swept,
        runs=hydra.sweeper.n_trials if is_tuning else math.prod(len(options[key]) for key in swept),
        sample=jobs,
        is_personal=is_personal or bool({"instance", "instance.path", "instance._target_"} & {*swept}),
        is_tuning=is_tuning,
        benchmark=benchmark,
    )


def _sweep_benchmark_set(hydra: DictConfig, options: dict[str, list[str]], table: str | None) -> BenchmarkSet:
    """Replace instance.path by the files that it finds, in ``options`` and in the overrides that Hydra sweeps."""
    for key in options:
        if len(options[key]) > 1 and key not in ("seed", FILE_KEY) and not is_solver_key(key):
            raise InputError(
                f"Sweeping {unescaped(key)} changes the problem, so the runs could not share best-known values. "
                "Sweep only seed and the keys of solver, and give a command for each problem."
            )
    if hydra.runtime.choices.get("instance") == "sartori" and "instance.objective" not in options:
        options["instance.objective"] = ["instance.objective=published"]  # which its best-known values are for
        hydra.overrides.task.extend(options["instance.objective"])
    firsts, jobs = {key: options[key][0] for key in options}, list[Job]()
    for path in [{FILE_KEY: option} for option in options.get(FILE_KEY, [])] or [{}]:
        job, _, refusal = _sampled(hydra, firsts | path, [])
        if not job or "path" not in job.settings["instance"]:
            raise refusal or InputError(f"A benchmark set needs its files, as in instance=lilim {FILE_KEY}=FOLDER.")
        jobs.append(job)
    paths, keys = [str(job.settings["instance"]["path"]) for job in jobs], jobs[0].settings["instance"]
    benchmark = find_set(paths, table, lambda file: jobs[0].reader(keys | {"path": file}))
    for why in benchmark.refusals:
        say(f"Note: a file is left out. {why}")
    options[FILE_KEY] = [f"{FILE_KEY}={quoted(file)}" for file in benchmark.files]
    others = [word for word in overrides_of(hydra) if word.lstrip("+").partition("=")[0] != FILE_KEY]
    hydra.overrides.task = [*others, f"{FILE_KEY}={','.join(map(quoted, benchmark.files))}"]
    return benchmark


def _follow_joint_solver(hydra: DictConfig, name: str) -> None:
    """Where the command leads to solver=joint alone, the experiment NAME_joint runs in place of NAME."""
    names_others = any(word.startswith("solver=") and word != "solver=joint" for word in overrides_of(hydra))
    is_joint = hydra.runtime.choices.get("solver") == "joint" and not names_others
    if is_joint and f"{name}_joint" in GlobalHydra.instance().config_loader().get_group_options("experiment"):
        hydra.sweeper.params = compose_job(hydra, [f"experiment={name}_joint"]).hydra.sweeper.params
        hydra.overrides.task.append(f"experiment={name}_joint")


def _options(override: Override, is_tuning: bool) -> list[str]:
    """The override for each of its values; of an interval, for its two ends."""
    if not override.is_sweep_override():
        return [str(override.input_line)]
    if override.is_discrete_sweep():
        values = list(islice(override.sweep_string_iterator(), MOST_RUNS + 1))
    elif is_tuning:
        values = [str(getattr(override.value(), end)) for end in ("start", "end")]
    else:
        raise InputError(f"{override.input_line} needs hydra/sweeper=optuna. Else write a,b,c or range(1,9,2).")
    return [f"{override.get_key_element()}={value}" for value in values]


def _sampled(hydra: DictConfig, overrides: dict[str, str], swept: list[str]) -> _Sampled:
    config = compose_job(hydra, list(overrides.values()))
    config.hydra.runtime.output_dir, config.hydra.job.num, config.hydra.job.id = "0", 0, "0"
    HydraConfig.instance().set_config(config)  # for ${hydra:...} in a setting
    with open_dict(config):
        del config["hydra"]
    try:
        composed = Composed(config, HydraConfig.get())
        return _Sampled(job_in_study(composed), swept_values(swept, HydraConfig.get(), composed))
    except DrtoptError as error:
        return _Sampled(None, {}, error)


def _check_input_is_personal(jobs: list[Job], refusal: DrtoptError | None) -> bool:
    """Whether the first input that can be read has personal data. If none can be read, this refuses the study."""
    faults = [refusal] if refusal else []
    for job in jobs:
        try:
            if job.is_drivers_benchmark:
                job.read_work()
                return False
            return job.is_personal(job.with_places(job.read_input()))
        except DrtoptError as error:
            faults.append(error)
    raise faults[0]
