"""Give rows the short forms that sql/derived.sql stores, and that its generated columns spell out again."""

import re
from functools import cache
from os.path import commonprefix
from typing import Any

from registry.formats.authorities import comcat_id
from registry.index import schema
from registry.index.columns import Columns

_CODED = re.compile(r"(\w+) TEXT AS \(\s*CASE (\w+_code) (.+) ELSE")
_CODE = re.compile(r"WHEN (\d+) THEN '([^']+)'")


def packed(table: str, columns: Columns) -> Columns:
    """Return the columns that a table stores, given those that it shows."""
    short = {code: list(map(codes.get, columns[name], columns[name])) for name, code, codes in _coded_columns(table)}
    both = columns | short | (_short_ids(columns) if table == "events" else {})
    return {name: both[name] for name in schema.columns(table)}


@cache
def _coded_columns(table: str) -> list[tuple[str, str, dict[Any, int]]]:
    """Return each one's name, the name that it is stored under, and the numbers of its words."""
    return [
        (name, stored, {word: int(number) for number, word in _CODE.findall(cases)})
        for name, stored, cases in _CODED.findall(schema.statement_of(table))
    ]


def _short_ids(events: Columns) -> Columns:
    names = list(map(_name, events["public_id"], events["anss_source"], events["anss_code"]))
    short: Columns = {"written_id": [written for written, _ in names]}
    for kind in ("origin", "magnitude"):
        ids = events[f"{kind}_id"]
        shared = [_shared(own or "", f"{stem}#{kind}") for own, (_, stem) in zip(ids, names, strict=True)]
        short[f"{kind}_shared"] = shared
        short[f"{kind}_rest"] = [own and own[length:] for own, length in zip(ids, shared, strict=True)]
    return short


def _shared(written: str, made: str) -> int:
    return len(made if written == made else commonprefix((written, made)))


def _name(public_id: str, source: str | None, code: str | None) -> tuple[str | None, str]:
    """Return an event's `written_id`, and its `id_stem`."""
    if source and code and public_id == comcat_id(source + code):
        return None, f"smi:local/{source}{code}"
    return public_id, public_id
