"""Compiling and caching kernels, on a small package that each test writes. Plain Python gives the right answers."""

import gc
import importlib
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numba.core import caching, event

from drtopt.cli.compiling import compiling_notice
from drtopt.problems import jit
from drtopt.problems.jit import cache, machine_code, workers

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

KERNEL = "from drtopt.problems.jit import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"
FLEET = """
from typing import NamedTuple
import numpy as np
from drtopt.problems.jit import allocating_kernel, by_reference, inline_kernel, kernel

@by_reference
class Fleet(NamedTuple):
    km: np.ndarray
    buses: np.ndarray
    per_km: float
    is_paid: bool

@kernel
def cost(fleet, bus):
    return fleet.km[bus, 1] * fleet.per_km + (fleet.buses[bus]["wage"] if fleet.is_paid else 0.0)

@inline_kernel
def drive(fleet, bus):
    fleet.km[bus, 1] += fleet.km[bus, 0]
    return cost(fleet, bus)

@allocating_kernel
def total(fleet, order):
    if len(order) > len(fleet.km):
        raise ValueError("too many buses")
    costs = np.zeros(len(order))
    for at in range(len(order)):
        costs[at] = drive(fleet, order[at]) + drive(fleet, at) + cost(fleet, 0) + cost(fleet, 1)
    return costs
"""


def compiled_by(function, *arguments):
    """(the result of a call, the names of the kernels that it compiled)."""
    with event.install_recorder("numba:compile") as recorder:
        result = function(*arguments)
    started = [happening.data["dispatcher"] for _, happening in recorder.buffer if happening.is_start]
    return result, [kernel.__name__ for kernel in started if isinstance(kernel, jit.Kernel)]


def fleet():
    buses = np.array([(1, 30.0), (2, 40.0), (3, 55.0)], [("depot", "i2"), ("wage", "f8")])
    return sys.modules["depot.caller"].Fleet(np.arange(6.0).reshape(3, 2), buses, 0.7, True)


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Writes modules of the package `depot`, and loads its kernel `total` as a new process would."""

    def forget():
        for name in [name for name in sys.modules if name.split(".")[0] == "depot"]:
            del sys.modules[name]
        importlib.invalidate_caches()
        cache._source.cache_clear()
        cache._stamp.cache_clear()

    def load(**modules):
        for name, text in modules.items():
            (tmp_path / "depot" / f"{name}.py").write_text(text)
        forget()
        return importlib.import_module("depot.caller").total

    (tmp_path / "depot").mkdir()
    (tmp_path / "depot/__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(workers, "cpu_count", lambda: 1)
    cache._warn_once.cache_clear()
    yield load
    forget()


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("from .callee import plugs", "plugs()"),
        ("from . import callee", "callee.plugs()"),
        ("from depot import (\n    callee as other,\n)", "other.plugs()"),
        ("import os, depot.callee", "depot.callee.plugs()"),
        ("try:\n    from depot.callee import *\nexcept ImportError:\n    pass", "plugs()"),
        ("def late():\n    from .callee import plugs\n    return plugs()\nPLUGS = late()", "PLUGS"),
        ("from .between import plugs", "plugs()"),
    ],
)
def test_a_caller_sees_an_edit_to_its_callee(package, line, call):
    caller, between = KERNEL.format(line, "total", call), "from .callee import plugs"
    assert package(caller=caller, between=between, callee=KERNEL.format("", "plugs", 2))() == 2
    assert package(callee=KERNEL.format("", "plugs", 3))() == 3


def test_the_cache_is_used_until_a_constant_changes_even_one_imported_below_the_kernel(package):
    caller = KERNEL.format("from typing import TYPE_CHECKING", "total", "PLUGS")
    caller += "from .sizes import PLUGS\nif TYPE_CHECKING:\n    from . import hints\n"
    assert package(caller=caller, sizes="PLUGS = 2", hints="")() == 2
    again = package(hints="Plugs = int")
    assert compiled_by(again) == (2, [])
    assert package(sizes="PLUGS = 3")() == 3


def test_kernels_give_what_python_gives_and_each_is_compiled_once(package, monkeypatch):
    order = np.array([2, 0, 1], np.int32)
    with monkeypatch.context() as plain:
        plain.setattr(numba.config, "DISABLE_JIT", True)
        total, expected_fleet = package(caller=FLEET), fleet()
        expected, expected_drive = total(expected_fleet, order), sys.modules["depot.caller"].drive(fleet(), 2)

    total, changed = package(), fleet()
    costs, compiled = compiled_by(total, changed, order)
    assert (costs.tolist(), changed.km.tolist()) == (expected.tolist(), expected_fleet.km.tolist())
    assert compiled == ["total", "total", "drive", "cost"]  # the first is the wrapper for Python
    assert sys.modules["depot.caller"].drive(fleet(), 2) == expected_drive
    before = sys.getrefcount(changed.km)
    total(changed, order)
    after = sys.getrefcount(changed.km)
    assert before == after
    with pytest.raises(ValueError, match="too many buses"):
        total(changed, np.zeros(4, np.int32))
    assert gc.isenabled()
    assert pickle.loads(pickle.dumps(total)) is total


def test_a_missing_or_damaged_file_is_compiled_again_by_itself(package, tmp_path):
    caller = KERNEL.format("from .callee import f, g", "total", "f() + g()")
    assert package(caller=caller, callee=KERNEL.format("", "f", 2) + KERNEL.format("", "g", 3))() == 5
    [missing], [damaged] = tmp_path.rglob("*.f.*.kernel"), tmp_path.rglob("*.g.*.kernel")
    missing.unlink()
    damaged.write_bytes(damaged.read_bytes()[:-100])
    assert compiled_by(package()) == (5, ["f", "g"])


def test_a_kernel_that_failed_to_compile_leaves_its_callees_usable(package):
    total = package(caller=KERNEL.format("", "f", 2) + KERNEL.format("", "total", "f().seats"))
    with pytest.raises(numba.TypingError, match="seats"):
        total()
    assert sys.modules["depot.caller"].f() == 2


def test_a_kernel_may_not_hold_an_address_of_this_process(package):
    total = package(caller=KERNEL.format("import numpy as np\nKM = np.ones(10**6)", "total", "KM[5]"))
    with pytest.raises(TypeError, match="cannot be cached"):
        total()


def test_threads_may_call_a_new_kernel_at_once(package):
    total = package(caller=KERNEL.format("", "total", 2))
    with ThreadPoolExecutor(4) as threads:
        assert compiled_by(lambda: list(threads.map(lambda _: total(), range(4)))) == ([2] * 4, ["total"] * 2)


def test_a_worker_process_makes_the_same_machine_code():
    arguments = "two", ["define i64 @two() { ret i64 2 }"], {"opt": 3}
    expected, job = machine_code.object_file(*arguments), workers.Job(*arguments)
    queue = workers.Workers()
    queue._jobs.put(job)
    queue._jobs.put(None)
    queue._feed_a_worker()
    assert job.result == expected


def test_workers_that_cannot_start_are_done_without(package, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "cpu_count", lambda: 4)
    monkeypatch.setattr(workers, "FEWEST_JOBS", 1)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert package(caller=KERNEL.format("", "total", 2))() == 2


def test_scripts_without_a_main_guard_may_start_together_and_share_the_cache(package, tmp_path):
    total = package(
        caller=KERNEL.format("", "f", 2) + KERNEL.format("", "g", 1) + KERNEL.format("", "total", "f() + g()")
    )
    (tmp_path / "script.py").write_text("from depot.caller import total\nprint(total())")
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    command = [sys.executable, tmp_path / "script.py"]
    runs = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert [run.communicate()[0] for run in runs] == ["3\n", "3\n"]
    assert compiled_by(total) == (3, [])


def test_the_command_line_gives_one_notice_and_on_a_terminal_counts_the_kernels(package, capsys, monkeypatch):
    total = package(caller=KERNEL.format("", "f", 2) + KERNEL.format("", "total", "f()"))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with compiling_notice():
        assert total() == 2
        shown = capsys.readouterr().err
        assert package()() == 2
    assert (shown.count("Later runs reuse them"), "Compiling kernel 2: f" in shown) == (1, True)
    assert not capsys.readouterr().err


def test_with_no_writable_folder_kernels_run_and_one_warning_names_the_remedy(package, monkeypatch, capsys):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    total = package(caller=KERNEL.format("from .callee import f", "total", "f()"), callee=KERNEL.format("", "f", 2))
    with pytest.warns(jit.CacheWarning, match="Set NUMBA_CACHE_DIR") as caught, compiling_notice():
        assert total() == 2
    assert len(caught) == 1
    assert capsys.readouterr().err == "Compiling search kernels.\n"


def test_a_full_disk_costs_only_the_cache(package, monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    total = package(caller=KERNEL.format("", "total", 2))
    monkeypatch.setattr(cache.Path, "replace", refuse)
    with pytest.warns(jit.CacheWarning):
        assert total() == 2
    assert not list(tmp_path.rglob("*.tmp"))
