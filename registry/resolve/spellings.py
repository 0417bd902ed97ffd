"""Read the short and mangled forms in which people give an identifier."""

import re
from collections.abc import Iterator

from registry.formats.kinds import EVENT
from registry.formats.stationxml.codes import parse_code
from registry.history import decisions
from registry.identifiers import Key, split
from registry.store.revisions import HAS_KEY, authorities
from registry.store.store import Store

ALIAS = "alias"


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
            yield by_event_code(store, form)
    for form in forms:
        if not split(form)[0]:
            yield by_quotation(store, form)
            yield by_last_part(store, form)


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
    known = sorted({*authorities(store.connection), *cited_authorities(store)} - {""})
    return [key for authority in known if store.value(query, key := (authority, resource, local))]


CHOOSERS = ("in", "kind", "catalog", "at", "revision")
"""The arguments of an address that choose among an id's holders and revisions."""

_LINK = re.compile(r"https?://[^/?#\[]+(?P<path>[^?#]*)\??(?P<query>[^#]*)")


def link_arguments(text: str) -> dict[str, str]:
    """Return the `id` in a link, with its choosers and `as_of`; nothing for other text."""
    link = _LINK.match(text.strip().strip("<>"))
    if link is None:
        return {}
    from urllib.parse import parse_qsl, unquote

    given = dict(parse_qsl(link["query"].replace("&amp;", "&"), keep_blank_values=True))
    if "/id/" in link["path"]:
        given.setdefault("id", unquote(link["path"].partition("/id/")[2]))
    kept = {name: given[name] for name in ("id", *CHOOSERS, "as_of") if name in given}
    # A blank catalog is the unnamed one.
    return {name: value for name, value in kept.items() if value or name == "catalog"} if given.get("id") else {}


_USGS_PAGE = re.compile(r"earthquake\.usgs\.gov/earthquakes/eventpage/(\w+)", re.IGNORECASE)
_INGV_PAGE = re.compile(r"\.ingv\.it/(?:\w\w/)?event/(\d+)", re.IGNORECASE)
_GCMT_NAME = re.compile(r"([A-Z]?)(\d{12}[A-Z]|\d{6}[A-Z])", re.IGNORECASE)
_ANSS_CODE = re.compile(r"[a-z]{2}\w{6,}", re.IGNORECASE)
_CITED_AUTHORITIES = """cited_authorities (authority) AS (
    SELECT min(authority) FROM citations
    UNION ALL SELECT (SELECT min(authority) FROM citations c WHERE c.authority > cited_authorities.authority)
    FROM cited_authorities WHERE authority NOT NULL)"""


def by_event_code(store: Store, code: str) -> list[Key]:
    return _events(store, "SELECT revision_id FROM event_codes WHERE code = ?", code.lower())


def by_quotation(store: Store, text: str) -> list[Key]:
    if page := _INGV_PAGE.search(text):
        # Other agencies number their events too.
        return [key for key in by_event_code(store, page[1]) if "ingv" in key[0]]
    if page := _USGS_PAGE.search(text):
        return by_event_code(store, page[1]) or _by_comcat_alias(store, page[1])
    if name := _GCMT_NAME.fullmatch(text):
        return _by_gcmt_name(store, name[1], name[2])
    return _by_comcat_alias(store, text) if _ANSS_CODE.fullmatch(text) else []


def _by_gcmt_name(store: Store, letter: str, rest: str) -> list[Key]:
    """ndk puts a letter for the kind of data before the name, and CMTSOLUTION may leave it out."""
    names = [f"{each}{rest}" for each in ("", *(letter or "BCMS"))]
    titled = "titles: (" + " OR ".join(f'"{name}"' for name in names) + ")"
    keys = _events(store, "SELECT rowid FROM words WHERE words MATCH ? AND rowid > 0", titled)
    return sorted({*keys, *(key for name in names for key in by_event_code(store, name))})


def _by_comcat_alias(store: Store, code: str) -> list[Key]:
    query = "SELECT revision_id FROM extras WHERE name = 'ids' AND instr(',' || lower(value) || ',', ?)"
    return _events(store, query, f",{code.lower()},")


def _events(store: Store, revisions: str, value: str) -> list[Key]:
    query = f"SELECT id FROM revisions v WHERE id IN ({revisions}) AND +kind_id = {EVENT} AND {store.visible('v')}"
    return sorted({split(store.revisions.id_at(each, 0) or "") for each in store.column(query, (value,))})


def cited_authorities(store: Store) -> list[str]:
    """Return the authorities of the ids that are cited, by one step through the index for each."""
    return store.column(f"WITH RECURSIVE {_CITED_AUTHORITIES} SELECT * FROM cited_authorities WHERE authority NOT NULL")


def by_last_part(store: Store, text: str) -> list[Key]:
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
