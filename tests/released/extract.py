"""Records the manual's examples at a release: ``python -m tests.released.extract``.

It writes ``manual/``: the commands and programs of each page, the names and keys that the pages show, and a copy of
``examples/``. Afterwards empty ``changes.yaml``, and give new examples any stand-ins that they need.
"""

import re
import shutil
from pathlib import Path

import yaml

import drtopt
from tests.released.helpers import MANUAL
from tests.released.offered import attributes, keys, options

ROOT = Path(drtopt.__file__).parents[1]
CODE = re.compile(r"^```(?P<language>\w+)\n(?P<block>.*?)^```|`(?P<command>python -m drtopt [^`]+)`", re.M | re.S)
SAVED_BEFORE, SAVED_AFTER = re.compile(r"Save this as `(.+?)`.*\s*\Z"), re.compile(r"\s*Save it as `(.+?)`")
INTERNAL = {"Network.arrays", "Model.shared_limits"}  # named only by the page for developers


def examples(page):
    """Each is a ``command``, a ``program``, or a ``text`` that the reader is told to ``save_as`` a file."""
    for found in CODE.finditer(page):
        saved = SAVED_BEFORE.search(page[: found.start()]) or SAVED_AFTER.match(page, found.end())
        if found["command"]:
            if "..." not in found["command"]:
                yield {"command": found["command"]}
        elif saved:
            yield {"save_as": saved[1], "text": found["block"]}
        elif found["language"] == "python":
            yield {"program": found["block"]}
        elif found["language"] == "sh":
            for line in re.sub(r" *\\\n *", " ", found["block"]).splitlines():
                yield {"command": re.sub(r" +# .*", "", line)}


def words_in_code(text):
    return {word.strip("./") for code in re.findall(r"`([^`]+)`", text) for word in re.findall(r"[\w./]+", code)}


def shown_names(text):
    """Public names, and those attributes of a class that are in a paragraph that names it, or in the next one."""
    text = text.replace("`problem.network`", "`Network`")
    paragraphs = [{part for word in words_in_code(p) for part in word.split(".")} for p in text.split("\n\n")]
    for before, words in zip([set(), *paragraphs], paragraphs, strict=False):
        for name in drtopt.__all__:
            if name in words:
                yield name
            if name in words | before:
                yield from (f"{name}.{attribute}" for attribute in attributes(name) & words)


def shown_keys(text):
    """Keys written in full, and those in a table's first column after the prefix in its heading or its header."""
    yield from words_in_code(text)
    prefix = "instance"
    for line in text.splitlines():
        if heading := re.match(r"(?:#+|\|) `(\w+\.?\w*)`(?<=\.`)|#+ `([\w.]+)`", line):
            prefix = (heading[1] or heading[2]).strip(".").replace("TYPE", "electric")
        elif line.startswith("| `"):
            yield from (f"{prefix}.{word}" for word in words_in_code(line.split("|")[1]))


def shown_options(text):
    words = {part for word in words_in_code(text) for part in word.split(".")}
    return [option for option in options() if option.partition("=")[2] in words]


class Dumper(yaml.SafeDumper):
    def represent_text(self, text):
        return self.represent_scalar("tag:yaml.org,2002:str", text, style="|" if "\n" in text else None)


Dumper.add_representer(str, Dumper.represent_text)


def main():
    paths = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    pages = {path.name: path.read_text(encoding="utf-8") for path in paths}
    seen, by_page = [], {}
    for name, page in pages.items():
        for example in examples(page):
            if example not in seen:
                seen.append(example)
                by_page.setdefault(name, []).append(example)
    prose = [re.sub(r"^```.*?^```", "", page, flags=re.M | re.S) for page in pages.values()]
    shown = {
        "names": sorted({name for text in prose for name in shown_names(text)} - INTERNAL),
        "options": shown_options("\n".join(prose)),
        "keys": sorted({key for text in prose for key in shown_keys(text)} & keys()),
    }

    shutil.rmtree(MANUAL, ignore_errors=True)
    shutil.copytree(ROOT / "examples", MANUAL / "examples", ignore=shutil.ignore_patterns("__pycache__", "make.py"))
    for name, content, flow in (("examples.yaml", by_page, False), ("shown.yaml", shown, None)):
        text = yaml.dump(
            content, Dumper=Dumper, sort_keys=False, default_flow_style=flow, width=120 if flow is None else 1000
        )
        (MANUAL / name).write_text(f"# Written by extract.py from the manual of {drtopt.__version__}.\n{text}", "utf-8")


if __name__ == "__main__":
    main()
