"""Turn the library's results into plain data and text."""

import dataclasses
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, lru_cache
from itertools import islice
from math import isfinite
from operator import attrgetter
from types import NoneType
from typing import Any, NamedTuple

from registry.times import format_time

_CONTROL = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
_FORMULA_AMONG_TEXTS = re.compile(r"\0[\s=+@-]")
"""It finds at least each text that starts like a formula, where each follows a NUL."""
_A_PAGE = 250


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


json_text = json.JSONEncoder(ensure_ascii=False, check_circular=False, default=plain).encode
"""Return a value as JSON, on one line."""


def as_text(value: Any) -> str:
    """Return a value as a table for people shows it, on one line."""
    if value is None:
        return "-"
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
    """Yield the headings, then the rows some hundreds at a time, as CSV."""
    yield csv_rows([names]).encode()
    for page in _pages(rows):
        yield csv_rows(page).encode()


def csv_rows(rows: Sequence[Sequence[Any]]) -> str:
    """Return what the module `csv` writes of each `csv_cell`. Going by columns takes a fraction of its time."""
    # A row of one empty cell must not look like a blank line.
    lines = [line or '""' for line in map(",".join, _by_columns(_CSV, rows))]
    return "\r\n".join([*lines, ""])


def json_of(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[list[str]]:
    """Yield the rows some hundreds at a time, each as the `json_text` of a dict with the keys `names`."""
    members = [json_text(name).replace("%", "%%") + ": %s" for name in names]
    template = "{" + ", ".join(members) + "}"
    for page in _pages(rows):
        yield [template % cells for cells in _by_columns(_JSON, page)]


def _pages(rows: Iterable[Sequence[Any]]) -> Iterator[list[Sequence[Any]]]:
    rows = iter(rows)
    while page := list(islice(rows, _A_PAGE)):
        yield page


class _Spelling(NamedTuple):
    """How CSV or JSON writes values."""

    missing: str
    around_times: str
    one: Callable[[Any], str]
    texts: Callable[[Sequence[str | None]], Iterable[str]]


def _by_columns(spelling: _Spelling, rows: Sequence[Sequence[Any]]) -> Iterator[tuple[str, ...]]:
    """Return the cells of each row, which are written a column at a time."""
    cells = [_cells(values, spelling) for values in zip(*rows, strict=True)]
    return zip(*cells, strict=True)


def _type_of_all(values: Sequence[Any]) -> type:
    """Return the one type of the values that are not None, or else `object`."""
    # Most columns are empty, or full of text. Either is seen sooner than each value's type.
    if values[0] is None and values.count(None) == len(values):
        return NoneType
    with suppress(TypeError):
        "".join(values)
        return str
    types = set(map(type, values)) - {NoneType}
    return types.pop() if len(types) == 1 else object


def _cells(values: Sequence[Any], spelling: _Spelling) -> Iterable[str]:
    """Return a column's cells. Most need no care, which is quicker to see of all values together."""
    kind = _type_of_all(values)
    if kind is NoneType:
        return [spelling.missing] * len(values)
    if kind is str:
        return spelling.texts(values)
    if kind is float:
        return _floats(values, spelling.missing)
    if kind is datetime:
        return _times(values, spelling.missing, spelling.around_times)
    if kind in (int, bool):
        return map({value: spelling.one(value) for value in set(values)}.__getitem__, values)
    return map(spelling.one, values)


def _csv_texts(values: Sequence[Any]) -> Iterable[str]:
    texts = values if all(values) else [value or "" for value in values]
    joined = "\0" + "\0".join(texts)
    if _FORMULA_AMONG_TEXTS.search(joined):
        return map(_csv_text, values)
    return map(_quoted, texts) if _needs_quotes(joined) else texts


def _json_texts(values: Sequence[str | None]) -> Iterable[str]:
    import orjson

    try:
        return orjson.dumps(values, option=orjson.OPT_INDENT_2).decode()[4:-2].split(",\n  ")
    except orjson.JSONEncodeError:  # It refuses the surrogates in the name of a file.
        return map(json_text, values)


def _floats(values: Sequence[float | None], missing: str) -> list[str]:
    """orjson spells floats as Python does, and ten times as quickly, but for the very small and the very large."""
    import orjson

    text = orjson.dumps(values).decode()
    cells = text[1:-1].replace("null", missing).split(",")
    if "e" not in text and "0.0000" not in text:
        return cells
    pairs = zip(values, cells, strict=True)
    return [repr(value) if "e" in cell or "0.0000" in cell else cell for value, cell in pairs]


def _times(values: Sequence[datetime | None], missing: str, quote: str) -> list[str]:
    """orjson spells times as `format_time` does, but for whole seconds and other zones than UTC."""
    import orjson

    cells = orjson.dumps(values, option=orjson.OPT_UTC_Z).decode()[1:-1].replace('"', quote).split(",")
    usual = len(f"{quote}2011-03-11T05:46:24.120000Z{quote}")
    for number, value in enumerate(values):
        if len(cells[number]) != usual:
            cells[number] = f"{quote}{format_time(value)}{quote}" if value else missing
    return cells


def _csv_text(value: Any) -> str:
    cell = csv_cell(value)
    return "" if cell is None else _quoted(str(cell))


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\n" in text or "\r" in text


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


def csv_cell(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, str):
        # An apostrophe keeps a spreadsheet from running text as a formula. Numbers are not text, and keep their sign.
        is_formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula else value
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return value.hex() if isinstance(value, bytes) else value


_CSV = _Spelling("", "", _csv_text, _csv_texts)
_JSON = _Spelling("null", '"', json_text, _json_texts)
