"""Turn the library's results into plain data."""

import dataclasses
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import chain
from math import isfinite
from typing import Any

from registry.times import format_time


@cache
def columns(cls: type) -> tuple[str, ...]:
    """Return the names of a result type's public fields, its id first."""
    names = [field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")]
    return ("id", *names) if isinstance(getattr(cls, "id", None), property) else tuple(names)


def as_dict(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in columns(record.__class__)}


def as_json(record: Any) -> dict[str, Any]:
    return {name: plain(value) for name, value in as_dict(record).items()}


def plain(value: Any) -> Any:
    """Return a value as strict JSON has it."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, datetime):
        return format_time(value)
    if isinstance(value, float):
        return value if isfinite(value) else None
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return as_json(value) if dataclasses.is_dataclass(value) else value


def csv_lines(names: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Iterator[bytes]:
    import csv

    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for cells in chain([names], ([_cell(row.get(name)) for name in names] for row in rows)):
        writer.writerow(cells)
        yield buffer.getvalue().encode()
        buffer.seek(0)
        buffer.truncate()


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula. Numbers are not text, and keep their sign."""
    value = plain(value)
    if isinstance(value, str):
        return (
            f"'{value}" if value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@")) else value
        )
    return json.dumps(value, ensure_ascii=False) if isinstance(value, bool | list | dict) else value
