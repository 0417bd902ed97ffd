"""Fill in a document's shortcuts from other registries too.

What they send goes into a scratch archive and is expanded from there, so the rules for references judge it as they
judge the owner's own events.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from lxml import etree

from registry.errors import AmbiguousError, NotFoundError, RemoteError, UsageError
from registry.formats.files.inputs import from_bytes
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.quakeml.namespaces import KEPT
from registry.formats.xml.parsing import Element, parse_whole
from registry.history.targets import SAME_EARTHQUAKE
from registry.identifiers import Key, split
from registry.ingest.intake import Intake
from registry.ingest.planning import Entry
from registry.remote import federation, registries as resolvers
from registry.remote.fetching import Fetcher
from registry.remote.registries import Registry, RemoteMatch
from registry.remote.replies import events_in
from registry.resolve.expanding import Expander, Missing
from registry.resolve.matches import MOST_CANDIDATES
from registry.store.store import Store
from registry.times import format_time, from_datetime
from registry.upkeep.opening import scratch

MOST_ROUNDS = 8
"""What is fetched can have shortcuts of its own."""
MOST_HOLDERS = 20
"""Of one id, that are fetched to be compared."""


def expand(own: Store, document: Input, catalog: str | None, any_event: bool) -> tuple[Input, list[Missing]]:
    """Return the expanded document, and the shortcuts that stay."""
    if not (registries := federation.registries(own)):
        raise UsageError("remote: no registry is named; name one with `qmlreg federate AUTHORITY URL`")
    with scratch() as borrowed, Fetcher(resolvers.LIMITS) as fetcher:
        return Borrower(own, borrowed, registries, fetcher, catalog, any_event).expand(document)


@dataclass
class Borrower:
    own: Store
    scratch: Store
    registries: Mapping[str, str]
    fetcher: Fetcher
    catalog: str | None
    any_event: bool
    _asked: set[tuple[str, Key, int | None]] = field(default_factory=set)
    _known: dict[tuple[str, Key, str | None], Missing] = field(default_factory=dict)

    def expand(self, document: Input) -> tuple[Input, list[Missing]]:
        document, missing = self._pass(self.own, document, first=True)
        for _ in range(MOST_ROUNDS):
            if not self._fetch(document, missing):
                break
            document = self._pass(self.scratch, document)[0]
            document, missing = self._pass(self.own, document)
        # Last, so that another earthquake at hand does not win over the right one elsewhere.
        for store in (self.own, self.scratch) if self.any_event and missing else ():
            document, missing = self._pass(store, document, any_event=True)
        return document, [self._known[_name(each)] for each in missing]

    def _pass(
        self, store: Store, document: Input, first: bool = False, any_event: bool = False
    ) -> tuple[Input, list[Missing]]:
        missing: list[Missing] = []
        expander = Expander(store, any_event, self.catalog if store is self.own else None, missing.append)
        with store.read_transaction():
            expanded = spool_chunks(document.name, expander.expand(document))
        for each in missing:
            # Only the first pass reads the lines of the user's file.
            self._known.setdefault(_name(each), each if first else replace(each, line=None))
            self._add_candidates(each, each.candidates)
        return expanded, missing

    def _add_candidates(self, missing: Missing, names: tuple[str, ...]) -> None:
        known = self._known[_name(missing)]
        self._known[_name(missing)] = replace(known, candidates=tuple(sorted({*known.candidates, *names})[:5]))

    def _fetch(self, document: Input, missing: list[Missing]) -> bool:
        """Say whether anything came."""
        wanted = [each for each in missing if split(each.id)[0] in self.registries]
        times = {each.id: each.time_us for each, _ in events_in(document)} if wanted else {}
        came_along: dict[str | None, set[Key]] = {}
        for shortcut in wanted:
            key, time_us = split(shortcut.id), times.get(shortcut.event or "")
            # One reply brings the whole event. What that does not settle after all is asked for in the next round.
            if key in came_along.get(shortcut.event, ()) or (shortcut.kind, key, time_us) in self._asked:
                continue
            self._asked.add((shortcut.kind, key, time_us))
            for body, catalog in self._holders(Registry(self.registries[key[0]], self.fetcher), shortcut, time_us):
                came_along.setdefault(shortcut.event, set()).update(self._store(body, catalog))
        return bool(came_along)

    def _holders(self, registry: Registry, shortcut: Missing, time_us: int | None) -> list[tuple[Input, str]]:
        """Return a document for each holder that the shortcut could mean: all of them or none, so as not to guess."""
        choice: dict[str, str | None] = {"kind": shortcut.kind}
        try:
            return [(registry.document(shortcut.id, choice), "")]
        except NotFoundError:
            return []
        except AmbiguousError as error:
            candidates: list[RemoteMatch] = error.candidates
        self._add_candidates(shortcut, tuple(each.event or each.id for each in candidates))
        meant = [each for each in candidates if _may_be_meant(each, shortcut, time_us)]
        choices = [choice | each.choice for each in meant or (candidates if self.any_event else [])]
        if len(candidates) >= MOST_CANDIDATES and time_us is not None:  # The list was cut short.
            choices.append(choice | {"at": format_time(time_us)})
        if len(choices) > MOST_HOLDERS:
            return []
        try:
            return [(registry.document(shortcut.id, each), each.get("catalog") or "") for each in choices]
        except (NotFoundError, AmbiguousError):
            return []

    def _store(self, body: Input, catalog: str) -> Iterator[Key]:
        """Return the ids that came."""
        with body.open() as stream:
            data = stream.read()
        try:
            root = parse_whole(data)
        except etree.XMLSyntaxError as error:
            raise RemoteError(f"the reply from {body.name} is not well-formed XML: {error}") from None
        (result,) = Intake(self.scratch, catalog).take(map(Entry, from_bytes(_unwrapped(root) or data, body.name)))
        if refusal := result.error:
            raise RemoteError(f"a registry's reply cannot be read: {refusal}")
        return (split(each.get("publicID", "")) for each in root.iterfind(".//*[@publicID]"))


def _name(missing: Missing) -> tuple[str, Key, str | None]:
    return missing.kind, split(missing.id), missing.event


def _may_be_meant(match: RemoteMatch, shortcut: Missing, time_us: int | None) -> bool:
    if (
        time_us is None
        or match.event is None
        or match.time is None
        or split(match.event) == split(shortcut.event or "")
    ):
        return True
    return abs(from_datetime(match.time) - time_us) <= SAME_EARTHQUAKE


def _unwrapped(root: Element) -> bytes | None:
    """A resource that belongs to no event comes inside a custom tag, where the index would not see it."""
    wrapper = f"{{{KEPT}}}unassociated"
    if root.find(f"*/{wrapper}") is None:
        return None
    etree.strip_tags(root, wrapper)
    return etree.tostring(root)
