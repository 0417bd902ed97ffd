"""Find rows of `public_ids`, which has ids as they were written, by the key that their spellings share."""

import heapq
import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from registry.identifiers import Key, split

LAST = "\U0010ffff"
"""Sorts after any text."""


class Listed(NamedTuple):
    """`rest` is what follows the authority."""

    rest: str
    key: Key
    kind_id: int


def with_key(row: str, authority_id: str, resource: str, local: str) -> str:
    """Return SQL, to follow FROM or CROSS JOIN, for the rows with a key. `row` is their name; the rest is SQL."""
    own, rest = f"{row}_spelling", f"{resource} || iif({local} = '', '', '#' || {local})"
    return f"""spellings {own} CROSS JOIN public_ids {row} ON {own}.authority_id = {authority_id}
        AND {row}.public_id = {own}.head || {rest} || {own}.ending AND {row}.spelling_id = {own}.id"""


WITH_KEY = with_key("r", "(SELECT id FROM authorities WHERE name = ?1)", "?2", "?3")
"""The rows `r` with the key that the first three parameters give."""


def spellings_of(connection: sqlite3.Connection, authority: str) -> list[tuple[int, str]]:
    """Return the id and the head of each."""
    query = "SELECT s.id, s.head FROM authorities a JOIN spellings s ON s.authority_id = a.id WHERE a.name = ?"
    return connection.execute(query, (authority,)).fetchall()


def between(
    connection: sqlite3.Connection,
    authority: str,
    start: str,
    end: str = LAST,
    test: str = "1",
    descending: bool = False,
) -> Iterator[Listed]:
    """Yield in order an authority's rows whose rest is from `start` to before `end`. `test` is SQL on a row `r`."""
    query = f"""
        SELECT r.public_id, r.kind_id FROM public_ids r
        WHERE r.public_id >= ?1 AND r.public_id < min(?2, (SELECT bound FROM spellings WHERE id = ?3))
            AND r.spelling_id = ?3 AND {test}
        ORDER BY r.public_id {"DESC" * descending}"""

    def of_spelling(spelling_id: int, head: str) -> Iterator[Listed]:
        for written, kind_id in connection.execute(query, (head + start, head + end, spelling_id)):
            _, resource, local = key = split(written)
            yield Listed(f"{resource}#{local}" if local else resource, key, kind_id)

    each_spelling = (of_spelling(*each) for each in spellings_of(connection, authority))
    return heapq.merge(*each_spelling, key=lambda row: row.rest, reverse=descending)


def once_each(rows: Iterator[Listed]) -> Iterator[Listed]:
    """Pass on an id once for each kind, however many revisions hold it."""
    last, kinds = None, set[int]()
    for row in rows:
        if row.rest != last:
            last, kinds = row.rest, set()
        if row.kind_id not in kinds:
            kinds.add(row.kind_id)
            yield row
