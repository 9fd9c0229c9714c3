"""Writes the manual's reference pages from the code: ``python -m docs.generate``."""

from docs.generate import DOCS, pages

for name, text in pages().items():
    (DOCS / name).write_text(text, encoding="utf-8")
