"""The size of print and the widths of columns with which a run sheet fits one page.

The page has no script to measure its text, so the figures are estimates, for a wide font.
"""

from typing import NamedTuple

from wcwidth import width

from .run_sheets import HEADER, RunSheet

PAGE_POINTS = (538, 680)  # for the rows, within both A4 and US Letter
FONT_POINTS = (10, 9.5, 9, 8.5, 8, 7.5, 7, 6.5)
CHARACTER_EMS, LINE_EMS = 0.58, 1.2
PADDING_POINTS = (4, 2.25)  # of a cell, as in run_sheets.css
_FIXED_CHARACTERS = {"Time": 5.8, "What": 7.6, "Aboard": 7.0}
_LEAST_CHARACTERS = 16  # for a column that has longer texts


class PrintLayout(NamedTuple):
    font_points: float
    column_percent: list[float]


def print_layout(sheet: RunSheet) -> PrintLayout:
    """The largest print that fits. A sheet that is too long even for the smallest runs on to another page."""
    stops = [line for line in sheet.lines if line.has_riders]
    lengths = [sorted(width(line.cells[at]) for line in stops) or [0] for at in range(len(HEADER))]

    def fits(size: float) -> bool:
        lines = sheet.text_lines(_characters(lengths, size))
        return LINE_EMS * size * lines + PADDING_POINTS[1] * len(sheet.lines) <= PAGE_POINTS[1]

    size = next(filter(fits, FONT_POINTS), FONT_POINTS[-1])
    points = [room * CHARACTER_EMS * size + PADDING_POINTS[0] for room in _characters(lengths, size)]
    return PrintLayout(size, [round(100 * column / PAGE_POINTS[0], 2) for column in points])


def _characters(lengths: list[list[int]], size: float) -> list[float]:
    """Each column's width, such that as large a share of its cells as the page allows need not wrap."""
    room = (PAGE_POINTS[0] - len(HEADER) * PADDING_POINTS[0]) / (CHARACTER_EMS * size)
    room -= sum(_FIXED_CHARACTERS.values())
    texts = {name: column for name, column in zip(HEADER, lengths, strict=True) if name not in _FIXED_CHARACTERS}
    for share in (1, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5):
        needs = {
            name: max(column[int(share * (len(column) - 1))], min(column[-1], _LEAST_CHARACTERS), len(name)) + 1
            for name, column in texts.items()
        }
        if sum(needs.values()) <= room:
            break
    return [_FIXED_CHARACTERS.get(name) or needs[name] * room / sum(needs.values()) for name in HEADER]
