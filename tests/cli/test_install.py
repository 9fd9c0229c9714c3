"""The package as pip installs it, away from the checkout. Nothing is downloaded."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import drtopt
from tests.cli.helpers import ROOT, schedule, write

PIP = [
    sys.executable,
    "-m",
    "pip",
    "install",
    "--quiet",
    "--no-index",
    "--no-deps",
    "--no-build-isolation",
    "--no-compile",
]
FRONT_DOOR = "solver=nga instance=barcelona solver.generations=2 solver.population=4 tracking=none hydra.run.dir=out"


def run(site, line):
    """Kernels run as plain Python here, as compiling them again would take most of a minute."""
    environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_DISABLE_JIT": "1"}
    return subprocess.run([sys.executable, *line.split()], env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A wheel, built from the source archive and installed."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True)
    subprocess.run([*PIP, "--target", folder / "site", *folder.glob("*.whl")], check=True)
    return folder / "site"


def test_the_wheel_claims_one_top_level_name_and_one_command(site):
    assert {path.name for path in site.iterdir() if not path.name.endswith(".dist-info")} == {"drtopt", "bin"}
    assert run(site, f"{site}/bin/drtopt --version").stdout == f"drtopt {drtopt.__version__}\n"


def test_the_wheel_runs_in_a_folder_whose_names_clash_with_its_own(site):
    write("operators.py", "import drtopt\nprint(drtopt.__file__)\nclass Mine(drtopt.LoopSwapMutation): pass")
    write("problems/__init__.py", "raise RuntimeError('not ours')")
    write("conf/config.yaml", "nonsense: true")
    write("conf/solver/mutation/mine.yaml", "_target_: operators.Mine")
    done = run(site, f"-m drtopt {FRONT_DOOR} --config-dir conf solver/mutation=mine")
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(site))
    assert schedule("out")["vehicles"]
    assert Path("out/report.html").is_file()


def test_mypy_sees_the_type_of_every_public_name_and_of_no_other(site):
    uses = [
        "drtopt.read_bookings('b.csv', seats=8)",
        "drtopt.read_sartori('s.txt')",
        "drtopt.solve(drtopt.read_demand('b.csv'), drtopt.NGA(population=4)).total_cost",
        *(f"drtopt.{name}" for name in drtopt.__all__),
    ]
    slips = ["drtopt.read_demand('b.csv', seats='8')", "drtopt.read_booking"]
    write("use.py", "\n".join(["import drtopt", *slips, *(f"reveal_type({use})" for use in uses)]))
    output = run(site, "-m mypy use.py").stdout
    assert re.findall(r"use.py:(\d+): error.*\[(.+)\]", output) == [("2", "arg-type"), ("3", "attr-defined")], output
    types = re.findall(r'Revealed type is "(.+)"', output)
    assert [kind.rpartition(".")[2] for kind in types[:3]] == ["Instance", "Instance", "float"]
    assert len(types) == len(uses)
    assert [use for use, kind in zip(uses, types, strict=True) if kind == "Any" or kind.endswith("-> Any")] == []


def test_every_public_name_loads_from_the_wheel(site):
    write("load.py", "import drtopt\nprint(*(name for name in drtopt.__all__ if getattr(drtopt, name)))")
    assert run(site, "load.py").stdout.split() == drtopt.__all__


def test_help_loads_no_heavy_library(site):
    done = run(site, "-X importtime -m drtopt --help")
    loaded = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert done.stdout.startswith("usage") and "argparse" in loaded
    assert not loaded & {"numpy", "numba", "mlflow", "pymoo", "matplotlib"}


def test_an_install_from_a_git_url_runs(workspace):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    subprocess.run([*PIP, "--target", "site", f"git+{ROOT.as_uri()}"], check=True)
    assert Path("site/drtopt/conf/config.yaml").is_file()
    done = run(workspace / "site", f"-m drtopt {FRONT_DOOR} export.report=false")
    assert (done.returncode, "Total cost" in done.stdout) == (0, True), done.stderr
