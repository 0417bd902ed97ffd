"""Turn the library's results into plain data and text."""

import dataclasses
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache, lru_cache
from itertools import islice
from math import isfinite
from operator import attrgetter
from types import NoneType
from typing import Any

from registry.times import format_time

_CONTROL = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
_FORMULA_IN_LINES = re.compile(r"\n[\s=+@-]")
"""It finds at least each line that starts like a formula."""
_A_PAGE = 500


@cache
def columns(cls: type) -> tuple[str, ...]:
    """Return the names of a result type's public fields, its id first."""
    names = [field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")]
    return ("id", *names) if isinstance(getattr(cls, "id", None), property) else tuple(names)


@lru_cache(maxsize=256)
def widened(row_type: type, added: tuple[tuple[str, type], ...]) -> type:
    """Return a kind of row with more fields at its end, each given by its name and type. Any of those may be None."""
    if not added:
        return row_type
    fields = [(name, kind | None, dataclasses.field(default=None)) for name, kind in added]
    return dataclasses.make_dataclass(row_type.__name__, fields, bases=(row_type,), slots=True)


def as_dict(record: Any) -> dict[str, Any]:
    """Return a result's public fields."""
    return {name: getattr(record, name) for name in columns(record.__class__)}


def as_json(record: Any) -> dict[str, Any]:
    """Return a result's public fields, as strict JSON has them."""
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


def as_text(value: Any) -> str:
    """Return a value as a table for people shows it, on one line."""
    if type(value) in (int, float):
        return str(value)
    if type(value) is str:
        return " ".join(value.split())
    value = plain(value)
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{name}={as_text(each)}" for name, each in value.items())
    if isinstance(value, list):
        return ", ".join(f"({as_text(each)})" if isinstance(each, list) else as_text(each) for each in value)
    return " ".join(str(value).split())


def printable(text: str) -> str:
    """Keep a document's text from steering the terminal."""
    return text if text.isprintable() else re.sub(_CONTROL, "\ufffd", text)


def values_of(rows: Iterable[Any], names: Sequence[str]) -> Iterator[Sequence[Any]]:
    """Return the values of two or more fields, for each of some results."""
    return map(attrgetter(*names), rows)


def csv_lines(names: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Iterator[bytes]:
    """Yield CSV with the headings `names`, for rows that have those keys."""
    return csv_of(names, ([row.get(name) for name in names] for row in rows))


def csv_of(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[bytes]:
    """Yield the headings, then the rows some hundreds at a time, as CSV.

    It is what the module `csv` writes of each `csv_cell`. Going by columns takes a third of the time.
    """
    rows = iter(rows)
    page: list[Sequence[Any]] = [names]
    while page:
        lines = map(",".join, zip(*map(_csv_column, zip(*page, strict=True)), strict=True))
        # A row of one empty cell must not look like a blank line.
        yield "\r\n".join([*(line or '""' for line in lines), ""]).encode()
        page = list(islice(rows, _A_PAGE))


def _csv_column(values: Sequence[Any]) -> Iterable[str]:
    """Return a column's cells. Most need no care, which is quicker to see of all values together."""
    types = set(map(type, values)) - {NoneType}
    if not types:
        return [""] * len(values)
    if types == {float}:
        return _csv_floats(values)
    if types == {str}:
        texts = [value or "" for value in values]
        joined = "\n".join(["", *texts])
        if joined.count("\n") == len(texts) and not _FORMULA_IN_LINES.search(joined):
            needs_quotes = "," in joined or '"' in joined or "\r" in joined
            return map(_quoted, texts) if needs_quotes else texts
    if types == {datetime}:
        return map({time: format_time(time) if time else "" for time in set(values)}.__getitem__, values)
    if types in ({int}, {bool}):
        return map({value: _csv_text(value) for value in set(values)}.__getitem__, values)
    return map(_csv_text, values)


def _csv_floats(values: Sequence[float | None]) -> Iterable[str]:
    """orjson spells floats as Python does, and ten times as quickly, but for the very small and the very large."""
    import orjson

    text = orjson.dumps(values).decode()
    if "e" in text or "0.0000" in text:
        return ["" if value is None or not isfinite(value) else repr(value) for value in values]
    return text[1:-1].replace("null", "").split(",")


def _csv_text(value: Any) -> str:
    cell = csv_cell(value)
    return "" if cell is None else _quoted(str(cell))


def _quoted(text: str) -> str:
    if "," in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def csv_cell(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, str):
        # An apostrophe keeps a spreadsheet from running text as a formula. Numbers are not text, and keep their sign.
        is_formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula else value
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return value
