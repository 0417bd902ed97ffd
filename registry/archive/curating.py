"""The methods of Archive about its past, and about what people decide."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

from registry.archive.base import Base, selector
from registry.archive.rows import Rows
from registry.errors import NotFoundError, UsageError
from registry.history import decisions
from registry.resolve.matches import one_holder
from registry.resolve.spellings import ALIAS
from registry.store.store import Store

if TYPE_CHECKING:
    from registry.curation.linking import Link
    from registry.curation.snapshots import Snapshot
    from registry.curation.withdrawing import Withdrawal
    from registry.identifiers import Identifier
    from registry.query.changes import ChangeRow
    from registry.query.differences import Diff
    from registry.query.events import EventRow
    from registry.query.revisions import RevisionRow


class Curating(Base):
    def history(
        self,
        id: "str | Identifier",
        *,
        kind: str | None = None,
        event: "str | Identifier | None" = None,
        catalog: str | None = None,
        at: str | date | None = None,
    ) -> "Rows[RevisionRow]":
        """Return each content that a resource has had, the oldest first."""
        from registry.query.revisions import RevisionRow, history

        wanted = selector(id, kind, event, catalog, at)
        found = self._read(lambda store: history(store, one_holder(store, wanted, whole=True)))
        return Rows(RevisionRow, found.__iter__)

    def diff(
        self,
        id: "str | Identifier",
        a: str | int | None = None,
        b: str | int | None = None,
        *,
        kind: str | None = None,
        event: "str | Identifier | None" = None,
        catalog: str | None = None,
        at: str | date | None = None,
    ) -> "Diff":
        """Compare two revisions, by number or hash. `b` is by default the current one, and `a` the one before it."""
        from registry.query.differences import diff

        wanted = selector(id, kind, event, catalog, at)
        return self._read(lambda store: diff(store, one_holder(store, wanted, whole=True), a, b))

    def changes(self, since: str | date, *, include_internal: bool = False) -> "Rows[ChangeRow]":
        """Return the events that are new, revised or withdrawn since a time of receipt or a snapshot."""
        from registry.query.changes import ChangeRow, changes

        before = self._open(since, "since")

        def produce(store: Store) -> "Iterator[ChangeRow]":
            with before.reading():
                yield from changes(before, store, include_internal)

        return Rows(ChangeRow, lambda: self._stream(produce))

    def snapshot(self, name: str) -> "Snapshot":
        """Name the present state. `as_of(name)` gives the same answers ever after."""
        from registry.curation.snapshots import take

        return take(self._writable(), name)

    def snapshots(self) -> "Rows[Snapshot]":
        from registry.curation.snapshots import Snapshot, snapshots

        return Rows(Snapshot, lambda: self._stream(snapshots))

    def withdraw(
        self,
        id: "str | Identifier",
        reason: str = "",
        *,
        undo: bool = False,
        kind: str | None = None,
        catalog: str | None = None,
        at: str | date | None = None,
    ) -> "Withdrawal":
        """Take an event or a registration off the lists, or by its hash a whole document. Nothing is erased."""
        from registry.curation.withdrawing import withdraw

        return withdraw(self._writable(), selector(id, kind, None, catalog, at), reason, undo)

    def link(self, *, seconds: float = 16, kilometres: float = 100, dry_run: bool = False) -> "Rows[Link]":
        """Group the events that are one earthquake, and return the links with their evidence."""
        from registry.curation.linking import Link, link_all

        return Rows(Link, link_all(self._for(dry_run), seconds, kilometres, dry_run).__iter__)

    def link_events(
        self,
        a: "str | Identifier",
        b: "str | Identifier",
        *,
        undo: bool = False,
        catalogs: tuple[str | None, str | None] = (None, None),
        at: str | date | None = None,
        dry_run: bool = False,
    ) -> "Rows[Link]":
        """Say that two events are one earthquake, or with `undo` that they are not. It outlasts runs of `link`."""
        from registry.curation.linking import Link, link_two

        first, second = (selector(each, catalog=catalog, at=at) for each, catalog in zip((a, b), catalogs, strict=True))
        return Rows(Link, link_two(self._for(dry_run), first, second, undo, dry_run).__iter__)

    def linked(
        self, id: "str | Identifier", *, catalog: str | None = None, at: str | date | None = None
    ) -> "Rows[EventRow]":
        """Return the other reports of an event's earthquake."""
        from registry.query import events, groups, past

        def produce(store: Store) -> "list[EventRow]":
            past.turn_back(store)
            holder = one_holder(store, selector(id, "event", None, catalog, at), whole=True).holder
            others = list(groups.group_of(store, holder.id if holder else 0))[1:]
            return [row for number in others if (row := events.by_number(store, number)) and not row.withdrawn]

        return Rows(events.EventRow, self._read(produce).__iter__)

    def alias(self, name: str, prefix: str | None) -> None:
        """Let `name:rest` stand for `prefix` followed by `rest` wherever an id is taken. None removes the alias."""
        if not name.replace("-", "").replace("_", "").replace(".", "").isalnum() or name.lower() in _SCHEMES:
            raise UsageError(f"{name!r} cannot be an alias; use letters and digits, and none of {', '.join(_SCHEMES)}")
        if prefix is None and name not in self.aliases():
            raise NotFoundError(f"there is no alias {name!r}", list(self.aliases()))
        if prefix is not None and not prefix.strip():
            raise UsageError(f"the alias {name!r} needs a prefix, such as smi:org.example/event/")
        decisions.set_value(self._writable(create=True), ALIAS, name, prefix and prefix.strip())

    def aliases(self) -> dict[str, str]:
        return self._read(lambda store: decisions.settings(store, ALIAS))

    def _for(self, dry_run: bool) -> Store:
        return self._store if dry_run and self._as_of is None else self._writable()


_SCHEMES = ("smi", "quakeml", "fdsn", "http", "https")
