"""The methods of Archive that talk to other services."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from registry.archive.services import Services
from registry.archive.storing import Storing
from registry.errors import NotFoundError, UsageError
from registry.identifiers import split
from registry.resolve.lookup import Selector
from registry.resolve.matches import Match
from registry.times import format_time

if TYPE_CHECKING:
    from registry.formats.spool import Input
    from registry.identifiers import Identifier
    from registry.ingest.intake import Ingested
    from registry.remote.harvesting import Harvest
    from registry.resolve.expanding import Missing

REGISTRY = "registry"


class Remote(Storing, Services):
    def harvest(
        self,
        url: str,
        *,
        into: str | None = None,
        full: bool = False,
        reconcile: bool = False,
        restart: bool = False,
        prefer: bool = False,
        report: Callable[[str], None] | None = None,
        **filters: Any,
    ) -> "Harvest":
        """Mirror an FDSN event service `into` a catalog: all that matches FDSN's filters at first, then what changed.

        `full` asks for arrivals and all origins and magnitudes. `reconcile` lists the events that the service no
        longer has. `restart` fetches everything again. `report` hears of progress. A run that raises RemoteError
        keeps what it had, and the next one goes on from there.
        """
        from registry.remote import checkpoints, service
        from registry.remote.fetching import Fetcher
        from registry.remote.harvesting import Harvest, Harvester
        from registry.remote.sources import Source

        source, catalog, note = Source.of(url, filters), into or "", report or (lambda text: None)
        if reconcile and "eventid" in source.criteria:
            raise UsageError("reconcile: it compares lists of events; leave out eventid")
        subject, earlier = f"{source} {'full' if full else 'summary'} {catalog}".rstrip(), None
        if self._as_of is not None or (os.path.exists(self.path) and os.path.getsize(self.path)):
            earlier = checkpoints.load(self._writable(), subject)

        def ingest(body: "Input") -> "Ingested":
            with body.open() as stream:
                return self.ingest(stream, name=body.name, catalog=catalog, prefer=prefer, jobs=1)[0]

        result = Harvest(str(source))
        with Fetcher(service.LIMITS) as fetcher:
            asked = service.Service(fetcher, source.base, note, known=earlier is not None)
            harvester = Harvester(source, asked, catalog, full, lambda: self._writable(True), ingest, note, result)
            harvester.run(subject, None if restart else earlier)
            if reconcile:
                result.missing = harvester.reconcile(self._store)
            result.requests = fetcher.requests
        return result

    def federate(self, authority: str, url: str | None) -> None:
        """Name the registry that answers for an authority's ids. None removes it."""
        from registry.history import decisions
        from registry.remote.addresses import authority_name, registry_url

        name = authority_name(authority)
        if url is None and name not in self.registries():
            raise NotFoundError(f"no registry is named for {name}", list(self.registries()))
        base = None if url is None else registry_url(url)
        decisions.set_value(self._writable(create=True), REGISTRY, name, base)

    def registries(self) -> dict[str, str]:
        """Return the base URL that is named for each authority."""
        from registry.history import decisions

        return self._read(lambda store: decisions.settings(store, REGISTRY))

    def registry_for(self, id: "str | Identifier") -> str | None:
        """Return the base URL that is named for an id's authority. It has no slash at its end."""
        return self.registries().get(split(str(id))[0])

    def _ask_registry(self, wanted: Selector, revision: str | int | None, miss: NotFoundError) -> Match:
        from registry.remote.fetching import Fetcher
        from registry.remote.registries import LIMITS, Registry

        authority, base = split(wanted.text)[0], self.registry_for(wanted.text)
        if base is None:
            why = (
                f"`qmlreg federate` has named no registry for {authority}"
                if authority
                else "only a full id is asked of other registries"
            )
            raise NotFoundError(f"{miss}, and {why}", miss.suggestions) from None
        choice = {"kind": wanted.kind, "in": wanted.event, "catalog": wanted.catalog}
        choice["at"] = None if wanted.at_us is None else format_time(wanted.at_us)
        choice["revision"] = None if revision is None else str(revision)
        with Fetcher(LIMITS) as fetcher:
            return Registry(base, fetcher).match(wanted.text.strip(), choice)

    def _borrow(self, document: "Input", catalog: str | None, any_event: bool) -> "tuple[Input, list[Missing]]":
        from tempfile import TemporaryDirectory

        from registry.remote.borrowing import Borrower
        from registry.remote.fetching import Fetcher
        from registry.remote.registries import LIMITS

        registries = self.registries()
        if not registries:
            raise UsageError("remote: no registry is named; name one with `qmlreg federate AUTHORITY URL`")
        with TemporaryDirectory() as folder, Storing(os.path.join(folder, "db")) as scratch, Fetcher(LIMITS) as fetcher:

            def keep(data: bytes, name: str, into: str) -> str | None:
                return scratch.ingest(data, name=name, catalog=into, jobs=1)[0].error

            scratch._writable(create=True)
            return Borrower(self._store, scratch._store, keep, registries, fetcher, catalog, any_event).expand(document)
