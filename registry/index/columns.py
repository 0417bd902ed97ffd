"""Rows held column by column, each under its name. That is how they cross a pipe and enter SQLite the quickest."""

from collections.abc import Iterable, Sequence
from itertools import compress, repeat
from typing import Any, NamedTuple, TypeVar

Columns = dict[str, list[Any]]

_Row = TypeVar("_Row", bound=NamedTuple)


def columns_of(rows: Sequence[NamedTuple]) -> Columns:
    return dict(zip(rows[0]._fields, map(list, zip(*rows, strict=True)), strict=True)) if rows else {}


def rows_of(row_type: type[_Row], columns: Columns) -> list[_Row]:
    """Return rows made of the columns that the type has fields for."""
    names: Any = row_type._fields
    rows = zip(*(columns[name] for name in names), strict=True) if columns else ()
    return list(map(tuple.__new__, repeat(row_type), rows))


def count(columns: Columns) -> int:
    return len(next(iter(columns.values()), ()))


def where(columns: Columns, wanted: Sequence[object]) -> Columns:
    """Return the rows at whose place `wanted` is true."""
    return columns if all(wanted) else {name: list(compress(values, wanted)) for name, values in columns.items()}


def at(values: Sequence[Any], places: Iterable[int]) -> list[Any]:
    """Return the value at each place; at -1, None."""
    return list(map([*values, None].__getitem__, places))
