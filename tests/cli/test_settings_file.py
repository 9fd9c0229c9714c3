"""Files of settings that would never finish loading."""

from pathlib import Path

import pytest

from drtopt import InputError
from drtopt.readers.settings_file import require_small
from tests.cli.helpers import write


def doubling(reference):
    return "k0: &k0 [1]\n" + "".join(f"k{n + 1}: &k{n + 1} [{', '.join([reference % n] * 9)}]\n" for n in range(8))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rules: " + "[" * 550 + "]" * 550, "nested more than 20 levels"),
        ("".join(" " * n + "a:\n" for n in range(100)), "nested more than 20 levels"),
        ("rules: &loop {a: *loop}", "refers to itself"),
        ("seed: '" + "${" * 900 + "a" + "}" * 900 + "'", "nested more than 20 levels"),
        (doubling("*k%d"), "each alias"),
        (doubling("'${k%d}'"), "interpolation"),
        (doubling("'${..k%d}'"), "interpolation"),
        ("#" * 600_000, "larger than 500,000 bytes"),
    ],
    ids=range(8),
)
def test_it_is_refused_with_the_cause(text, cause):
    write("settings.yaml", text)
    with pytest.raises(InputError, match=cause):
        require_small(Path("settings.yaml"))


@pytest.mark.parametrize("line", ["-cd run -cn settings", "replan.run=run replan.now=10:00", "-cd lab rules=mine"])
def test_it_gets_one_message_wherever_it_is_read(cli, line):
    for name in ("run/settings.yaml", "run/day.json", "lab/rules/mine.yaml"):
        write(name, doubling("*k%d"))
    status, _, err = cli(line)
    assert (status, err.count("\n"), ".yaml has more than 10,000 values" in err) == (1, 1, True), err


def test_an_ordinary_alias_and_interpolation_are_read(job):
    write("lab/places/mine.yaml", "D: &site {plugs: 2, site_kw: '${.plugs}00'}\nE: *site")
    assert job("places=mine", config_dir="lab").settings["places"]["E"] == {"plugs": 2, "site_kw": "200"}
