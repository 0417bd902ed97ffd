"""Read the short and mangled forms in which people give an identifier."""

import os
from collections.abc import Iterator
from itertools import islice

from registry.formats.stationxml.codes import parse_code
from registry.history import decisions
from registry.identifiers import Key, join, split
from registry.resolve import quoted
from registry.resolve.pasted import link_arguments
from registry.store.public_ids import HAS_KEY, authorities, beside
from registry.store.store import Store

ALIAS = "alias"
_NEIGHBOURS = 40
_MOST_SLIPS, _MOST_ALIKE = 20, 5


def aliases(store: Store) -> dict[str, str]:
    return decisions.settings(store, ALIAS)


def meanings(store: Store, text: str) -> Iterator[list[Key]]:
    """Yield what `text` could mean, the most literal first. Only the first that fits anything counts."""
    text = text.encode(errors="replace").decode().strip()
    yield [split(text)]
    forms = list(dict.fromkeys(_unmangled(text)))
    for form in forms[1:]:
        yield [split(form)]
    prefixes = aliases(store)
    for form in forms:
        name, _, rest = form.partition(":")
        if name in prefixes:
            yield [split(prefixes[name] + rest)]
        if not split(form)[0]:
            yield [split(f"smi:{form}")]
            yield _under_any_authority(store, form)
            if (codes := parse_code(form)) is not None:
                yield [("", ".".join(codes), "")]
                yield [("", ".".join(codes).upper(), "")]
            yield quoted.by_event_code(store, form)
    for form in forms:
        if not split(form)[0]:
            yield quoted.by_quotation(store, form)
            yield quoted.by_last_part(store, form)


def _unmangled(text: str) -> Iterator[str]:
    """Yield the text, then what it was before it was quoted, escaped or made into one of our links."""
    from urllib.parse import unquote

    yield text
    if link := link_arguments(text):
        yield link["id"]
    text = text.strip("<>\"'“”‘’\ufeff\u200b")
    for form in (text, unquote(text), unquote(unquote(text))):
        yield form
        yield form.replace("&amp;", "&")


def _under_any_authority(store: Store, text: str) -> list[Key]:
    _, resource, local = split(f"smi:any/{text.removeprefix('/')}")
    query = f"""
        SELECT 1 FROM registry r WHERE {HAS_KEY}
        UNION ALL SELECT 1 FROM citations WHERE authority = ?1 AND resource = ?2 AND local = ?3"""
    known = sorted({*authorities(store.connection), *quoted.cited_authorities(store)} - {""})
    return [key for authority in known if store.value(query, key := (authority, resource, local))]


def near_ids(store: Store, text: str) -> list[str]:
    """Return the ids that are one slip away from `text`, or whose event code is; else those that look most like it."""
    from registry.resolve import typos

    text = text.encode(errors="replace").decode().strip()[:300]
    keys = typos.ids_one_slip_away(store, text)
    keys += (key for code in typos.codes_one_slip_away(store, text) for key in quoted.by_event_code(store, code))
    slips = [join(key) for key in dict.fromkeys(keys) if _is_visible(store, key)]
    return slips[:_MOST_SLIPS] or _alike(store, text)


def _alike(store: Store, text: str) -> list[str]:
    """Compare the ids that sort beside the text, and those whose event code is its last part."""
    from difflib import SequenceMatcher, get_close_matches

    authority, resource, _ = split(text if split(text)[0] or "/" not in text else f"smi:{text}")
    held = authorities(store.connection)
    found: set[Key] = set(quoted.by_event_code(store, os.path.basename(resource)))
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
