"""What the FDSN services ask of an Archive beyond its public methods."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from registry.archive.base import Base
from registry.store.store import Store

if TYPE_CHECKING:
    from registry.export.fdsn_events import EventQuery
    from registry.export.fdsn_stations import StationQuery


class Services(Base):
    def _fdsn_events(self, query: "EventQuery") -> Iterator[bytes]:
        from registry.export.fdsn_events import answer

        return self._stream(lambda store: answer(store, query))

    def _fdsn_stations(self, query: "StationQuery") -> Iterator[bytes]:
        from registry.export.fdsn_stations import answer

        return self._stream(lambda store: answer(store, query))

    def _fdsn_catalogs(self) -> list[str]:
        """Return the catalogs that have a listed event."""
        from registry.query.selecting import select
        from registry.query.totals import catalogs

        def has_events(store: Store, name: str) -> bool:
            return next(select(store, "e.id", {"catalog": name, "limit": 1}), None) is not None

        return self._read(lambda store: [name for name in catalogs(store) if has_events(store, name)])

    def _fdsn_contributors(self) -> list[str]:
        from registry.query.totals import agencies

        return self._read(agencies)

    def _last_change(self) -> int | None:
        from registry.export.fdsn_events import last_change

        return self._read(last_change)
