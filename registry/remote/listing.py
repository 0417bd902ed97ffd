"""Get every event that a query matches, from a service that caps its replies openly or in silence."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence

from registry.errors import RemoteError
from registry.identifiers import join, split
from registry.remote import service as services
from registry.remote.fetching import TooLarge, TooSlow
from registry.remote.replies import Listed
from registry.remote.service import Page, Parameters, Refused, Service
from registry.remote.windows import DAWN, MODERN, Window
from registry.times import now


class Seen:
    """The events met so far, in a nameless file."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.execute("CREATE TABLE seen (id, time, PRIMARY KEY (id, time)) WITHOUT ROWID")

    def add(self, events: Sequence[Listed]) -> list[Listed]:
        """Return those that are new."""
        insert = "INSERT OR IGNORE INTO seen (id, time) VALUES (?, coalesce(?, ''))"
        return [e for e in events if self._database.execute(insert, (join(split(e.id)), e.time_us)).rowcount]

    def __contains__(self, id: str) -> bool:
        return bool(self._database.execute("SELECT 1 FROM seen WHERE id = ?", (join(split(id)),)).fetchone())

    def close(self) -> None:
        self._database.close()


class Listing:
    """A reply is whole if the service has sent a longer one. Any other may have been cut off, and is checked."""

    def __init__(
        self, service: Service, seen: Seen, filters: Parameters, earliest: int | None, note: Callable[[str], None]
    ) -> None:
        self._service, self._seen, self._filters, self._note = service, seen, filters, note
        self._earliest = DAWN if earliest is None else earliest
        self.optional: dict[str, str] = {}
        self.gaps: list[str] = []
        """Where events may have been missed."""
        self._longest = 0
        self._capped = False
        self._checking: set[Window] = set()
        self._timeouts = 0

    def pages(self, pending: list[Window]) -> Iterator[Page]:
        """Yield each reply that has new events, with only those listed.

        `pending` always holds what is left to do if the caller stops now: a window leaves it after its pages are taken.
        """
        while pending:
            window = pending[0]
            try:
                page = self._ask(window)
            except (TooLarge, TooSlow) as error:
                if halves := self._halves(window, error):
                    pending[:1] = halves
                    continue
                yield from self._by_offset(window, 0, limit=self._longest or 1000)
                del pending[0]
                continue
            except Refused:
                if window != (DAWN, MODERN):
                    raise
                self._note(
                    "the service refuses times before 1902; if it has such events, give a starttime that it takes"
                )
                del pending[0]
                continue
            self._timeouts = 0
            if new := self._seen.add(page.events):
                self._capped |= window in self._checking
                yield page._replace(events=new)
            self._checking.discard(window)
            parts = self._unproven(window, page)
            if parts is None:
                yield from self._by_offset(window, len(page.events))
            self._checking.update(parts or ())
            pending[:1] = parts or ()

    def _ask(self, window: Window, **paging: str) -> Page:
        required = {**self._filters, **window.parameters(self._earliest), **paging}
        return self._service.query(required, {**self.optional, "orderby": "time-asc"}, divisible=True)

    def _halves(self, window: Window, error: RemoteError) -> list[Window]:
        halves = window.halves(now())
        if isinstance(error, TooSlow):
            if self._timeouts >= len(services.PAUSES_S):
                raise error
            self._service.wait(services.PAUSES_S[self._timeouts], error)
            self._timeouts += 1
            return halves or [window]
        return halves

    def _unproven(self, window: Window, page: Page) -> list[Window] | None:
        if not page.events or len(page.events) < self._longest:
            return []
        self._longest = len(page.events)
        return window.unproven([each.time_us for each in page.events if each.time_us is not None])

    def _by_offset(self, window: Window, taken: int, limit: int | None = None) -> Iterator[Page]:
        """Page through what time cannot divide. `limit` is for a service that has refused to send it whole."""
        before: list[Listed] | None = None
        while self._service.takes("offset"):
            try:
                page = self._ask(window, offset=str(taken + 1), **({"limit": str(limit)} if limit else {}))
            except TooLarge:
                if not limit or limit == 1:
                    raise
                limit //= 2
                continue
            except Refused:
                break
            if not page.events:
                return
            if page.events == before:
                break  # It ignores the offset.
            if new := self._seen.add(page.events):
                yield page._replace(events=new)
            taken, before = taken + len(page.events), page.events
        if limit or (self._capped and taken > 1):
            self.gaps.append(f"{window}: a reply cannot hold all of the events, and the service takes no offset")
