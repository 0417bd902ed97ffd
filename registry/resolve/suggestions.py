"""Suggest the ids that a mistyped one may have meant."""

import os
import re
from collections.abc import Callable, Iterator
from difflib import SequenceMatcher, get_close_matches
from functools import partial
from itertools import islice

from registry.identifiers import Key, join, split
from registry.resolve.spellings import by_event_code, has_authority, storable
from registry.store.revisions import HAS_KEY, LAST, authorities, beside
from registry.store.store import Store

_LONGEST_TEXT = 300
_MOST_SLIPS = 20
_MOST_ALIKE = 5
_LEAST_LIKENESS = 0.6
_NEIGHBOURS = 40
_MOST_CHARACTERS = 128
_HEAD = re.compile(r"(?i:smi|quakeml):([^/#\s]+)/(.*)", re.DOTALL)


def near_ids(store: Store, text: str) -> list[str]:
    """Return the ids that are one slip away from `text`, or whose event code is; else those that look most like it."""
    text = storable(text)[:_LONGEST_TEXT]
    keys = _ids_one_slip_away(store, text)
    for code in _codes_one_slip_away(store, text):
        keys += by_event_code(store, code)
    slips = [join(key) for key in dict.fromkeys(keys) if _is_visible(store, key)]
    return slips[:_MOST_SLIPS] or _alike(store, text)


def _is_visible(store: Store, key: Key) -> bool:
    return bool(store.value(f"SELECT 1 FROM registry r WHERE {HAS_KEY} AND {store.visible_id('r')}", key))


def _alike(store: Store, text: str) -> list[str]:
    """Return the likest among the ids that sort beside the text, and those whose event code is its last part."""
    lacks_scheme = "/" in text and not has_authority(text)
    authority, resource, _ = split(f"smi:{text}" if lacks_scheme else text)
    held = authorities(store.connection)
    searched = get_close_matches(authority, held, n=3, cutoff=0.5) if authority else held[:20]

    found = set(by_event_code(store, os.path.basename(resource)))
    for name in searched:
        for side in beside(store.connection, (name, resource, ""), store.visible_id("r")):
            found.update(row.key for row in islice(side, _NEIGHBOURS))

    wanted = join(split(text)).lower()
    close = []
    for key in found:
        other = join(key).lower()
        likeness = SequenceMatcher(None, wanted, other[:_LONGEST_TEXT]).ratio()
        if likeness >= _LEAST_LIKENESS or wanted in other:
            close.append((-likeness, key))
    return [join(key) for _, key in sorted(close)[:_MOST_ALIKE]]


# Up to a slip of the hand, the text is the start of the id. So the sorted index is walked along the text, and at each
# character it is asked which others could stand there. That takes a few hundred look-ups, however many ids there are.


def _ids_one_slip_away(store: Store, text: str) -> list[Key]:
    """Return what the text may have been, the likeliest first. Not all of it need be held."""
    held = authorities(store.connection)
    heads = [f"{scheme}:{name}/" for scheme in ("smi", "quakeml") for name in held if name]

    def following(start: str) -> set[str]:
        in_heads = {head[len(start)] for head in heads if len(head) > len(start) and head.startswith(start.lower())}
        parts = _HEAD.fullmatch(start)
        if parts is None:
            return in_heads | _next_in_id(store, "", start)
        return in_heads | _next_in_id(store, parts[1].lower(), parts[2])

    mended = list(_mended(text, following))
    if not has_authority(text):
        mended += _mended(f"smi:{text}", following)
    return [key for key in map(split, mended) if key[0] in held]


def _codes_one_slip_away(store: Store, text: str) -> list[str]:
    """Return the agencies' codes of events that the text may have been, the likeliest first."""
    following = partial(_next_characters, store, "code", "event_codes WHERE 1")
    codes = dict.fromkeys(_mended(text.lower(), following))
    return [code for code in codes if store.value("SELECT 1 FROM event_codes WHERE code = ?", (code,))]


def _mended(text: str, following: Callable[[str], set[str]]) -> Iterator[str]:
    """Yield the text with one slip undone, the likeliest first. `following` gives what can come after a start."""
    dropped: list[str] = []
    swapped: list[str] = []
    added: list[str] = []
    changed: list[str] = []
    for position in range(len(text) + 1):
        start = text[:position]
        own = text[position : position + 1]
        rest = text[position + 1 :]
        possible = sorted(following(start))
        dropped += (start + character + own + rest for character in possible)
        swapped.append(start + rest[:1] + own + rest[1:])
        added.append(start + rest)
        changed += (start + character + rest for character in possible)
        if not possible:
            break
    # There are many ways to add or change a character, so each of those is less likely.
    return (each for each in (*dropped, *swapped, *added, *changed) if each != text)


def _next_in_id(store: Store, authority: str, start: str) -> set[str]:
    """Return the characters that follow `start` in what an authority's ids have after it."""
    of_authority = "registry WHERE authority IS nullif(?, '')"
    if authority and "#" in start:
        resource, _, local = start.partition("#")
        return _next_characters(store, "local", f"{of_authority} AND resource = ?", local, authority, resource)
    found = _next_characters(store, "resource", of_authority, start, authority)
    if store.value(f"SELECT 1 FROM {of_authority} AND resource = ? AND local NOT NULL", (authority, start)):
        found.add("#")
    return found


def _next_characters(store: Store, column: str, rows: str, start: str, *values: str) -> set[str]:
    """Return the characters that follow `start` in an indexed column, by one step through the index for each."""
    query = f"SELECT min({column}) FROM {rows} AND {column} > ? AND {column} < ?"
    found: set[str] = set()
    after = start
    while len(found) < _MOST_CHARACTERS:
        value = store.value(query, (*values, after, start + LAST))
        if not value:
            break
        found.add(value[len(start)])
        after = value[: len(start) + 1] + LAST
    return found
