"""Find the ids that are one slip of the hand away from a text.

Up to the slip, the text is the start of the id. So the sorted index is walked along the text, and at each character
it is asked which others could stand there. That takes a few hundred look-ups, however many ids there are.
"""

import re
from collections.abc import Callable, Iterator

from registry.identifiers import Key, split
from registry.store.public_ids import HAS_KEY, LAST, authorities
from registry.store.store import Store

_HEAD = re.compile(r"(?i:smi|quakeml):([^/#\s]+)/(.*)", re.DOTALL)
_MOST_WAYS = 128


def ids_one_slip_away(store: Store, text: str) -> list[Key]:
    """Return those that the index has, the likeliest first."""
    held = authorities(store.connection)
    heads = [f"{scheme}:{name}/" for scheme in ("smi", "quakeml") for name in held if name]

    def following(start: str) -> set[str]:
        found = {head[len(start)] for head in heads if len(head) > len(start) and head.startswith(start.lower())}
        head = _HEAD.fullmatch(start)
        name, rest = (head[1].lower(), head[2]) if head else ("", start)
        return found | _next_in_id(store, name, rest)

    texts = [text] if split(text)[0] else [text, f"smi:{text}"]
    keys = dict.fromkeys(split(each) for own in texts for each in _mended(own, following))
    return [key for key in keys if key[0] in held and store.value(f"SELECT 1 FROM registry r WHERE {HAS_KEY}", key)]


def _next_in_id(store: Store, authority: str, start: str) -> set[str]:
    """Return the characters that follow `start` in what an authority's ids have after it."""
    resource, has_local, local = start.partition("#") if authority else (start, "", "")
    of_authority = "authority IS nullif(?, '')"
    if has_local:
        return _next_characters(
            store, "local", f"registry WHERE {of_authority} AND resource = ?", local, authority, resource
        )
    found = _next_characters(store, "resource", f"registry WHERE {of_authority}", resource, authority)
    query = f"SELECT 1 FROM registry WHERE {of_authority} AND resource = ? AND local NOT NULL"
    return found | {"#"} if store.value(query, (authority, resource)) else found


def codes_one_slip_away(store: Store, text: str) -> list[str]:
    """Return the same for the agencies' codes of events."""
    codes = _mended(text.lower(), lambda start: _next_characters(store, "code", "event_codes WHERE 1", start))
    return [code for code in dict.fromkeys(codes) if store.value("SELECT 1 FROM event_codes WHERE code = ?", (code,))]


def _mended(text: str, following: Callable[[str], set[str]]) -> Iterator[str]:
    """Yield what the text may have been. There are many ways to add or change a character, so each is less likely."""
    dropped, swapped, added, changed = ways = [list[str]() for _ in range(4)]
    for place in range(len(text) + 1):
        start, own, rest = text[:place], text[place : place + 1], text[place + 1 :]
        possible = sorted(following(start))
        dropped += (start + each + own + rest for each in possible)
        swapped.append(start + rest[:1] + own + rest[1:])
        added.append(start + rest)
        changed += (start + each + rest for each in possible)
        if not possible:
            break
    return (each for way in ways for each in way if each != text)


def _next_characters(store: Store, column: str, rows: str, start: str, *values: str) -> set[str]:
    """Return the characters that follow `start` in an indexed column, by one step through the index for each."""
    query = f"SELECT min({column}) FROM {rows} AND {column} > ? AND {column} < ?"
    found: set[str] = set()
    after = start
    while len(found) < _MOST_WAYS and (value := store.value(query, (*values, after, start + LAST))):
        found.add(value[len(start)])
        after = value[: len(start) + 1] + LAST
    return found
