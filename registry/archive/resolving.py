"""The methods of Archive that turn identifiers into XML and metadata."""

from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from registry.archive.base import selector
from registry.archive.remote import Remote
from registry.archive.rows import Rows
from registry.errors import AmbiguousError, NotFoundError, UsageError
from registry.outputs import PathLike, Target, deliver
from registry.resolve import matches
from registry.resolve.matches import Match

if TYPE_CHECKING:
    from registry.identifiers import Identifier
    from registry.metadata.citations import Citation
    from registry.metadata.description import Description
    from registry.metadata.discovery import IdRow, SearchRow
    from registry.resolve.expanding import Expansion, Missing


class Resolving(Remote):
    def resolve(
        self,
        id: "str | Identifier",
        *,
        kind: str | None = None,
        event: "str | Identifier | None" = None,
        catalog: str | None = None,
        at: str | date | None = None,
        revision: str | int | None = None,
        remote: bool = False,
    ) -> Match:
        """Return the one element that an id, in any of its forms, names.

        Raises NotFoundError with near ids, or AmbiguousError with the candidates, among which the other arguments
        choose. `at` is a time in an epoch, or near an event's. `revision` is a number or hash from `history`.
        With `remote`, what the archive lacks is asked of the registry that `federate` named for its authority.
        """
        wanted = selector(id, kind, event, catalog, at)
        try:
            return self._read(lambda store: matches.only(wanted, matches.matches(store, wanted, revision)))
        except NotFoundError as miss:
            if not remote:
                raise
            return self._ask_registry(wanted, revision, miss)

    def resolve_all(
        self,
        id: "str | Identifier",
        *,
        kind: str | None = None,
        event: "str | Identifier | None" = None,
        catalog: str | None = None,
        at: str | date | None = None,
        revision: str | int | None = None,
        remote: bool = False,
    ) -> list[Match]:
        """Return every different element that is held under an id, those of older revisions too.

        Another registry, asked with `remote`, gives only the newest of each holder.
        """
        wanted = selector(id, kind, event, catalog, at)
        try:
            return self._read(lambda store: list(matches.matches(store, wanted, revision, every=True)))
        except NotFoundError as miss:
            if not remote:
                raise
            try:
                return [self._ask_registry(wanted, revision, miss)]
            except AmbiguousError as several:
                return several.candidates

    def restore(self, sha256: str, to: Target | None = None) -> bytes:
        """Return a document as it was received, or write it `to` a path or stream. The start of its hash will do."""
        from registry.query.documents import document_named
        from registry.resolve.frames import require_public
        from registry.store.blocks import document_chunks

        document_id, _ = self._read(lambda store: document_named(store, sha256))
        self._read(lambda store: require_public(store, document_id))
        return deliver(self._stream(lambda store: document_chunks(store.connection, document_id)), to)

    def expand(
        self,
        source: PathLike | bytes,
        to: Target | None = None,
        *,
        strict: bool = False,
        any_event: bool = False,
        catalog: str | None = None,
        report: "Callable[[Missing], None] | None" = None,
        remote: bool = False,
    ) -> "Expansion":
        """Fill in a document's shortcuts. The result has the XML, unless it went `to` a path or stream.

        What stays a shortcut is in `missing`, or goes to `report`. With `strict` it raises NotFoundError, and
        nothing is written. `any_event` takes a target from another earthquake where it is the only one.
        With `remote`, the registries that `federate` named are asked for what the archive lacks.
        """
        from registry.formats.inputs import one_input
        from registry.formats.spool import spool_chunks
        from registry.resolve.expanding import Expander, Expansion

        result, document = Expansion(b""), one_input(source)
        count = 0

        def note(missing: "Missing") -> None:
            nonlocal count
            count += 1
            (report or result.missing.append)(missing)

        chunks = self._stream(lambda store: Expander(store, any_event, catalog, note).expand(document))
        if remote or strict:
            whole, left = (
                self._borrow(document, catalog, any_event) if remote else (spool_chunks(document.name, chunks), [])
            )
            for each in left:
                note(each)
            if strict and count:
                also = ", also not from other registries" if remote else ""
                first = "".join(f"; {each}" for each in result.missing[:3])
                raise NotFoundError(
                    f"{document.name}: {count} shortcut{'s' * (count > 1)} cannot be filled in{also}{first}"
                )
            chunks = iter(partial(whole.open().read, 2**20), b"")
        result.xml = deliver(chunks, to)
        return result

    def condense(self, source: PathLike | bytes, to: Target | None = None, *, catalog: str | None = None) -> bytes:
        """Leave out of a document what `expand` would bring back unchanged."""
        from registry.formats.inputs import one_input
        from registry.resolve.condensing import condense
        from registry.resolve.expanding import Expander

        document = one_input(source)
        return deliver(self._stream(lambda store: condense(Expander(store, catalog=catalog), document)), to)

    def describe(
        self,
        id: "str | Identifier",
        *,
        kind: str | None = None,
        event: "str | Identifier | None" = None,
        catalog: str | None = None,
        at: str | date | None = None,
        revision: str | int | None = None,
        base_url: str | None = None,
    ) -> "Description":
        """Return the Dublin Core record of anything held, registered or cited. `base_url` is where it is served."""
        from registry.metadata.describing import describe

        wanted = selector(id, kind, event, catalog, at)
        return self._read(lambda store: describe(store, wanted, revision, base_url))

    def cited_by(
        self,
        id: "str | Identifier",
        *,
        kind: str | None = None,
        event: "str | Identifier | None" = None,
        catalog: str | None = None,
        at: str | date | None = None,
        include_internal: bool = False,
    ) -> "Rows[Citation]":
        """Return what refers to a resource. For a network, station or channel, that is its picks."""
        from registry.metadata.citations import Citation, cited_by

        wanted = selector(id, kind, event, catalog, at)
        return Rows(Citation, lambda: self._stream(lambda store: cited_by(store, wanted, include_internal)))

    def search(
        self, words: str, *, limit: int | None = None, include_withdrawn: bool = False, include_internal: bool = False
    ) -> "Rows[SearchRow]":
        """Return the events, stations and registrations that have all of the words, the best match first."""
        from registry.metadata.discovery import SearchRow, search

        _require_positive(limit=limit)
        return Rows(
            SearchRow,
            lambda: self._stream(
                lambda store: islice(search(store, words, include_withdrawn, include_internal), limit)
            ),
        )

    def ids(
        self,
        prefix: str | None = None,
        *,
        authority: str | None = None,
        kind: str | None = None,
        limit: int | None = None,
        offset: int = 1,
    ) -> "Rows[IdRow]":
        """Return the ids that the archive holds, in order. `offset` counts from 1."""
        from registry.metadata.discovery import IdRow, ids

        _require_positive(limit=limit, offset=offset)
        stop = limit and offset - 1 + limit
        return Rows(
            IdRow, lambda: self._stream(lambda store: islice(ids(store, authority, kind, prefix), offset - 1, stop))
        )


def _require_positive(**numbers: int | None) -> None:
    for name, value in numbers.items():
        if value is not None and not 1 <= value <= 2**53:
            raise UsageError(f"{name}: {value} is outside 1 to 2^53")
