"""Find the ids that are one slip of the hand away from a text.

Up to the slip, the text is the start of the id. So the sorted index is walked along the text, and at each character
it is asked which others could stand there. That takes a few hundred look-ups, however many ids there are.
"""

import os
import re
from collections.abc import Callable, Iterator
from itertools import islice

from registry.identifiers import Key, join, split
from registry.resolve.spellings import by_event_code
from registry.store.revisions import HAS_KEY, LAST, authorities, beside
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


_NEIGHBOURS = 40
_MOST_SLIPS, _MOST_ALIKE = 20, 5


def near_ids(store: Store, text: str) -> list[str]:
    """Return the ids that are one slip away from `text`, or whose event code is; else those that look most like it."""
    text = text.encode(errors="replace").decode().strip()[:300]
    keys = ids_one_slip_away(store, text)
    keys += (key for code in codes_one_slip_away(store, text) for key in by_event_code(store, code))
    slips = [join(key) for key in dict.fromkeys(keys) if _is_visible(store, key)]
    return slips[:_MOST_SLIPS] or _alike(store, text)


def _alike(store: Store, text: str) -> list[str]:
    """Compare the ids that sort beside the text, and those whose event code is its last part."""
    from difflib import SequenceMatcher, get_close_matches

    authority, resource, _ = split(text if split(text)[0] or "/" not in text else f"smi:{text}")
    held = authorities(store.connection)
    found: set[Key] = set(by_event_code(store, os.path.basename(resource)))
    visible = f"EXISTS (SELECT 1 FROM revisions v WHERE v.id = r.revision_id AND {store.visible('v')})"
    for name in get_close_matches(authority, held, 3, 0.5) if authority else held[:20]:
        for side in beside(store.connection, (name, resource, ""), visible):
            found.update(row.key for row in islice(side, _NEIGHBOURS))
    wanted = join(split(text)).lower()
    scored = sorted((-SequenceMatcher(None, wanted, join(key).lower()[:300]).ratio(), key) for key in found)
    close = [key for score, key in scored if -score >= 0.6 or wanted in join(key).lower()]
    return [join(key) for key in close if _is_visible(store, key)][:_MOST_ALIKE]


def _is_visible(store: Store, key: Key) -> bool:
    query = (
        f"SELECT 1 FROM registry r JOIN revisions v ON v.id = r.revision_id WHERE {HAS_KEY} AND {store.visible('v')}"
    )
    return bool(store.value(query, key))
