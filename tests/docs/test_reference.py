"""The generated pages are those of today's code, and every pointer to or from the manual leads somewhere."""

import re
from pathlib import Path

import pytest

from docs.generate import DOCS, pages

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.glob("*.md"))]
CODE_FOLDERS = ("drtopt", "problems", "operators", "conf", "benchmarks", "examples")


def prose(page: Path) -> str:
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    """As GitHub derives them from headings."""
    titles = re.findall("(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page: Path) -> list[tuple[Path, str]]:
    """(file, anchor) of each link within the repository."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def test_the_generated_pages_are_up_to_date_and_complete():
    for name, text in pages().items():
        assert (DOCS / name).read_text(encoding="utf-8") == text, "Run python -m docs.generate"
        assert re.findall(r"(?m)^.*\|  \|$", text) == [], "Each needs a meaning, in its annotation, docstring or YAML"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    assert [(file, at) for file, at in links(page) if not file.exists() or (at and at not in anchors(file))] == []


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(DOCS.glob("*.md")) <= {file for file, _ in links(ROOT / "README.md")}
    assert set(DOCS.glob("images/*")) <= {file for page in PAGES for file, _ in links(page)}


def code_files() -> list[Path]:
    return [file for folder in CODE_FOLDERS for file in (ROOT / folder).rglob("*") if file.suffix in (".py", ".yaml")]


def test_the_pages_that_the_code_names_exist():
    named = {name for file in code_files() for name in re.findall(r"docs/\w+\.md", file.read_text(encoding="utf-8"))}
    assert named and [name for name in named if not (ROOT / name).is_file()] == []


@pytest.mark.parametrize("name", ["architecture.md", "mathematics.md"])
def test_the_source_files_that_a_page_names_exist(name):
    files = [file.as_posix() for file in code_files()]
    named = re.findall(r"`([\w/]+\.py)`", prose(DOCS / name))
    assert named and [path for path in named if not any(file.endswith(f"/{path}") for file in files)] == []
