"""Read the forms in which people give an identifier: short, mangled, in a link, or as an agency quotes its event."""

import re
from collections.abc import Iterator

from registry.formats.kinds import EVENT
from registry.formats.stationxml.codes import parse_code
from registry.history import decisions
from registry.identifiers import Key, split
from registry.store.revisions import HAS_KEY, authorities
from registry.store.store import Store

ALIAS = "alias"
CHOOSERS = ("in", "kind", "catalog", "at", "revision", "first")
"""The arguments of an address that choose among an id's holders and revisions."""

# These stay text until they are used: an id that is given in full needs none of them.
_LINK = r"https?://[^/?#\[]+(?P<path>[^?#]*)\??(?P<query>[^#]*)"
_USGS_PAGE = r"(?i)earthquake\.usgs\.gov/earthquakes/eventpage/(\w+)"
_INGV_PAGE = r"(?i)\.ingv\.it/(?:\w\w/)?event/(\d+)"
_GCMT_NAME = r"(?i)([A-Z]?)(\d{12}[A-Z]|\d{6}[A-Z])"
_ANSS_CODE = r"(?i)[a-z]{2}\w{6,}"


def meanings(store: Store, text: str) -> Iterator[list[Key]]:
    """Yield what `text` could mean, the most literal first. Only the first that fits anything counts."""
    text = storable(text)
    yield [split(text)]

    forms = list(dict.fromkeys(_unmangled(text)))
    for form in forms[1:]:
        yield [split(form)]

    prefixes = aliases(store)
    for form in forms:
        name, _, rest = form.partition(":")
        if name in prefixes:
            yield [split(prefixes[name] + rest)]
        if not has_authority(form):
            yield from _short_forms(store, form)

    for form in forms:
        if not has_authority(form):
            yield _by_quotation(store, form)
            yield _by_last_part(store, form)


def storable(text: str) -> str:
    """Return a text as SQLite can take it. A command line may hold bytes that are no characters."""
    return text.encode(errors="replace").decode().strip()


def has_authority(text: str) -> bool:
    authority, _, _ = split(text)
    return bool(authority)


def aliases(store: Store) -> dict[str, str]:
    """Return the prefix that each alias stands for."""
    return decisions.settings(store, ALIAS)


# Mangled ids, and links


def _unmangled(text: str) -> Iterator[str]:
    """Yield the text, then what it was before it was quoted, escaped or made into one of our links."""
    from urllib.parse import unquote

    yield text
    link = link_arguments(text)
    if link:
        yield link["id"]
    bare = text.strip("<>\"'“”‘’\ufeff\u200b")
    for form in (bare, unquote(bare), unquote(unquote(bare))):
        yield form
        yield form.replace("&amp;", "&")


def link_arguments(text: str) -> dict[str, str]:
    """Return the `id` in a link to a registry's page, with its choosers and `as_of`; nothing for other text."""
    link = re.match(_LINK, text.strip().strip("<>"))
    if link is None:
        return {}
    from urllib.parse import parse_qsl, unquote

    given = dict(parse_qsl(link["query"].replace("&amp;", "&"), keep_blank_values=True))
    _, has_id, id_in_path = link["path"].partition("/id/")
    if has_id:
        given.setdefault("id", unquote(id_in_path))
        given.setdefault("first", "1")
    if not given.get("id"):
        return {}
    arguments = {name: given[name] for name in ("id", *CHOOSERS, "as_of") if given.get(name)}
    if "catalog" in given:  # A blank one is the unnamed catalog.
        arguments["catalog"] = given["catalog"]
    return arguments


# Short forms


def _short_forms(store: Store, text: str) -> Iterator[list[Key]]:
    """Take a text for an id without its scheme, one without its authority, a station's codes, an event's code."""
    yield [split(f"smi:{text}")]
    yield _under_any_authority(store, text)
    codes = parse_code(text)
    if codes is not None:
        dotted = ".".join(codes)
        yield [("", dotted, "")]
        yield [("", dotted.upper(), "")]
    yield by_event_code(store, text)


def _under_any_authority(store: Store, text: str) -> list[Key]:
    """Return the ids, held or cited, that have the text after their authority."""
    _, resource, local = split(f"smi:any/{text.removeprefix('/')}")
    query = f"""
        SELECT 1 FROM registry r WHERE {HAS_KEY}
        UNION ALL SELECT 1 FROM citations WHERE authority = ?1 AND resource = ?2 AND local = ?3"""
    known = {*authorities(store.connection), *_cited_authorities(store)} - {""}
    keys = [(authority, resource, local) for authority in sorted(known)]
    return [key for key in keys if store.value(query, key)]


def by_event_code(store: Store, code: str) -> list[Key]:
    """Return the events that an agency knows by a code, such as us7000abcd."""
    return _events(store, "SELECT revision_id FROM event_codes WHERE code = ?", code.lower())


def _events(store: Store, revisions: str, value: str) -> list[Key]:
    """Return the ids of the events among the revisions that a query gives for a value."""
    query = f"SELECT id FROM revisions v WHERE id IN ({revisions}) AND +kind_id = {EVENT} AND {store.visible('v')}"
    written = (store.revisions.id_at(revision_id, 0) for revision_id in store.column(query, (value,)))
    return sorted({split(each or "") for each in written})


# What people quote in place of an id


def _by_quotation(store: Store, text: str) -> list[Key]:
    """Return the events that an agency's page, a GCMT name or one of ComCat's other codes stands for."""
    if page := re.search(_INGV_PAGE, text):
        # Other agencies number their events too.
        return [key for key in by_event_code(store, page[1]) if "ingv" in key[0]]
    if page := re.search(_USGS_PAGE, text):
        return by_event_code(store, page[1]) or _by_comcat_alias(store, page[1])
    if name := re.fullmatch(_GCMT_NAME, text):
        return _by_gcmt_name(store, name[1], name[2])
    if re.fullmatch(_ANSS_CODE, text):
        return _by_comcat_alias(store, text)
    return []


def _by_gcmt_name(store: Store, letter: str, rest: str) -> list[Key]:
    """Find an event by its GCMT name. ndk puts a letter for the kind of data first, and CMTSOLUTION may not."""
    names = [f"{each}{rest}" for each in ("", *(letter or "BCMS"))]
    any_name = " OR ".join(f'"{name}"' for name in names)
    keys = _events(store, "SELECT rowid FROM words WHERE words MATCH ? AND rowid > 0", f"titles: ({any_name})")
    for name in names:
        keys += by_event_code(store, name)
    return sorted(set(keys))


def _by_comcat_alias(store: Store, code: str) -> list[Key]:
    query = "SELECT revision_id FROM extras WHERE name = 'ids' AND instr(',' || lower(value) || ',', ?)"
    return _events(store, query, f",{code.lower()},")


# Ids that are only cited, such as those of methods and models

_CITED_AUTHORITIES = """cited_authorities (authority) AS (
    SELECT min(authority) FROM citations
    UNION ALL SELECT (SELECT min(authority) FROM citations c WHERE c.authority > cited_authorities.authority)
    FROM cited_authorities WHERE authority NOT NULL)"""


def _cited_authorities(store: Store) -> list[str]:
    """Return the authorities of the ids that are cited, by one step through the index for each."""
    return store.column(f"WITH RECURSIVE {_CITED_AUTHORITIES} SELECT * FROM cited_authorities WHERE authority NOT NULL")


def _by_last_part(store: Store, text: str) -> list[Key]:
    """Return the methods, models and the like whose id ends so. It steps from each cited id to the next."""
    query = f"""
        WITH RECURSIVE {_CITED_AUTHORITIES}, cited (authority, resource) AS (
            SELECT authority, '' FROM cited_authorities WHERE authority NOT NULL
            UNION ALL SELECT authority, (
                SELECT min(resource) FROM citations c
                WHERE c.authority = cited.authority AND c.resource > cited.resource)
            FROM cited WHERE resource NOT NULL)
        SELECT DISTINCT c.authority, c.resource, c.local FROM cited CROSS JOIN citations c USING (authority, resource)
        WHERE lower(substr('/' || cited.resource, -length(?1) - 1)) IN ('/' || lower(?1), '=' || lower(?1))
        AND c.kind_id IS NULL ORDER BY 1, 2, 3"""
    return list(store.execute(query, (text,)))


def citing_element(store: Store, key: Key) -> str | None:
    """Return the name of an element that cites an id, if any does."""
    query = f"""
        SELECT c.element FROM citations c CROSS JOIN revisions v ON v.id = c.revision_id
        WHERE c.authority = ? AND c.resource = ? AND c.local = ? AND {store.visible("v")}"""
    element: str | None = store.value(query, key)
    return element
