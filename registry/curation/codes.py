"""The codes by which events know themselves and each other."""

import re
from collections.abc import Iterator

from registry.identifiers import is_loose, join, split
from registry.index.fields import event_codes
from registry.store.store import Store

_QUOTING = ("ids", "eventid", "ContributorID", "contributorEventId")
"""The custom tags in which one agency gives another's code: ComCat's, ISC-GEM's, FDSN text's and IRIS's."""
_SHORTEST = 5
_OF_SEISCOMP = ("org.gfz-potsdam.de", "org.gfz.de")
"""The authorities that SeisComP puts before its codes, until 0.13 and since. An event has the same code under both."""


def codes_of(store: Store) -> Iterator[tuple[str, bool, int]]:
    """Yield what `Matcher.add_codes` takes. A whole id, ANSS's or SeisComP's code, and a quoted one are telling."""
    for number, public_id, source, code in store.execute("SELECT id, public_id, anss_source, anss_code FROM events"):
        key = split(public_id)
        codes = event_codes(key, source, code, None)
        yield from ((own, key[0] in _OF_SEISCOMP, number) for own in codes if len(own) >= _SHORTEST)
        if not is_loose(key):
            yield join(key), True, number
        if source and code:
            yield source + code, True, number
    query = f"""
        SELECT m.event_id, x.value FROM extras x CROSS JOIN event_parts m ON m.revision_id = x.revision_id
        WHERE x.name IN {_QUOTING}"""
    for number, value in store.execute(query):
        yield from ((code, True, number) for code in re.split(r"[,;\s]+", value.lower()) if len(code) >= _SHORTEST)
