"""The setting ``columns``, with which users name the headers of any of their tables."""

from collections.abc import Iterable, Mapping
from typing import Any

from drtopt.model.errors import InputError

from .cells import shown


class ColumnMap(dict[str, str]):
    """One table's headers by column name. An empty header leaves its column out.

    ``ignored`` are headers that are not to be read, whatever they hold. ``table`` is the key under which the map of a
    table other than the main one stands in the ``setting``.
    """

    def __init__(self, given: object = None, table: str = "", setting: str = "instance.columns") -> None:
        self.table, self.setting = table, setting
        if not isinstance(given, Mapping | None):
            raise InputError(f"{table or 'columns'} is {given!r}; write it like {self.example('COLUMN')}.")
        headers = dict(given or {})
        ignored = headers.pop("ignore", None) or []
        self.ignored = [shown(header) for header in (ignored if isinstance(ignored, list | tuple) else [ignored])]
        super().__init__({name: shown(header) for name, header in headers.items()})

    def example(self, column: str, header: str = "HEADER") -> str:
        """The setting that maps this column, as it is typed in a shell."""
        entry = f"{{{column}:{header}}}"
        return f'"{self.setting}={{{self.table}:{entry}}}"' if self.table else f'"{self.setting}={entry}"'


def split_map(columns: Mapping[str, Any] | None, main: str, others: Iterable[str]) -> dict[str, ColumnMap]:
    """The map of each table, from one such as ``{pickup_time: PU, vehicles: {seats: Cap}}``."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns is {columns!r}; write it like {{COLUMN: HEADER}}.")
    own = dict(columns or {})
    maps = {table: ColumnMap(own.pop(table, None), table) for table in others}
    return maps | {main: ColumnMap(own)}
