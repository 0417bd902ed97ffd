"""The methods of Archive that give rows."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from registry.archive.base import Base, selector
from registry.archive.rows import Events, Rows
from registry.outputs import Target, deliver
from registry.store.store import Store

if TYPE_CHECKING:
    from registry.findings import FindingRow
    from registry.formats.eqxml.products import Product
    from registry.formats.stationxml.epochs import Epoch
    from registry.formats.stationxml.response import Response
    from registry.query.documents import DocumentRow
    from registry.query.filters import Criteria, EventFilters, ReadingFilters, SolutionFilters, StationFilters
    from registry.query.reading_rows import AmplitudeRow, ArrivalRow, PickRow, StationMagnitudeRow
    from registry.query.solutions import MagnitudeRow, MechanismRow, OriginRow
    from registry.query.totals import AuthorityRow, Stats

_Row = TypeVar("_Row")


class Listing(Base):
    def events(self, **filters: "Unpack[EventFilters]") -> Events:
        """Return the current events with their preferred solutions, the latest first. Limits are inclusive."""
        from registry.query import events, selecting

        criteria = _checked("EventFilters", filters)
        return Events(
            lambda: self._stream(lambda store: events.events(store, criteria)),
            lambda: self._read(lambda store: selecting.count(store, criteria)),
            lambda: self.export(**filters),
        )

    def origins(self, **filters: "Unpack[SolutionFilters]") -> "Rows[OriginRow]":
        """Return all origins of the events that match."""
        from registry.query import solutions

        return self._rows(solutions.OriginRow, solutions.origins, _checked("SolutionFilters", filters))

    def magnitudes(self, **filters: "Unpack[SolutionFilters]") -> "Rows[MagnitudeRow]":
        from registry.query import solutions

        return self._rows(solutions.MagnitudeRow, solutions.magnitudes, _checked("SolutionFilters", filters))

    def mechanisms(self, **filters: "Unpack[SolutionFilters]") -> "Rows[MechanismRow]":
        from registry.query import solutions

        return self._rows(solutions.MechanismRow, solutions.mechanisms, _checked("SolutionFilters", filters))

    def picks(self, **filters: "Unpack[ReadingFilters]") -> "Rows[PickRow]":
        return self._readings("PickRow", "picks", filters)

    def arrivals(self, **filters: "Unpack[ReadingFilters]") -> "Rows[ArrivalRow]":
        """Return arrivals joined with their picks, hypocentres and stations; by default the preferred origins'."""
        return self._readings("ArrivalRow", "arrivals", filters)

    def amplitudes(self, **filters: "Unpack[ReadingFilters]") -> "Rows[AmplitudeRow]":
        return self._readings("AmplitudeRow", "amplitudes", filters)

    def station_magnitudes(self, **filters: "Unpack[ReadingFilters]") -> "Rows[StationMagnitudeRow]":
        return self._readings("StationMagnitudeRow", "station_magnitudes", filters)

    def export(self, to: Target | None = None, *, format: str = "quakeml", **filters: "Unpack[EventFilters]") -> bytes:
        """Return whole events, or stream them `to` a path or stream.

        `format` is quakeml, json, text, geojson, csv, or parquet, which goes to a folder.
        """
        from registry.export.formats import writer_of

        criteria = _checked("EventFilters", filters)
        if format == "parquet":
            from registry.export.parquet import write_dataset

            self._read(lambda store: write_dataset(store, criteria, to))
            return b""
        write = writer_of(format)
        return deliver(self._stream(lambda store: write(store, criteria)), to)

    def stations(self, **filters: "Unpack[StationFilters]") -> "Rows[Epoch]":
        """Return the epochs of a `level`, by default the channels, that meet the time window."""
        from registry.formats.stationxml.epochs import Epoch
        from registry.query.stations import stations

        criteria = _checked("StationFilters", filters)
        return Rows(Epoch, lambda: self._stream(lambda store: (held.epoch for held in stations(store, criteria))))

    def response(self, channel: str, at: str | date | None = None) -> "Response":
        """Return the response of a channel such as IU.ANMO.00.BHZ. `at` chooses among several epochs."""
        from registry.query.responses import response

        return self._read(lambda store: response(store, selector(channel, "Channel", at=at)))

    def products(
        self, *, code: str | None = None, type: str | None = None, include_internal: bool = False
    ) -> "Rows[Product]":
        """Return every version of the USGS products that EQXML messages gave, in order of time."""
        from registry.formats.eqxml.products import Product
        from registry.query.documents import products

        return Rows(Product, lambda: self._stream(lambda store: products(store, code, type, include_internal)))

    def documents(
        self, sha256: str | None = None, *, catalog: str | None = None, newest_first: bool = False
    ) -> "Rows[DocumentRow]":
        """Return the receipts."""
        from registry.query.documents import DocumentRow, documents

        return Rows(DocumentRow, lambda: self._stream(lambda store: documents(store, sha256, catalog, newest_first)))

    def findings(
        self,
        event: str | None = None,
        *,
        catalog: str | None = None,
        at: str | date | None = None,
        document: str | None = None,
        code: str | None = None,
        full: bool = False,
        all: bool = False,
    ) -> "Rows[FindingRow]":
        """Return a row for each code, or with `all` for each place. `full` checks every field anew."""
        from registry.findings import FindingRow, counted
        from registry.query import quality
        from registry.resolve.matches import one_holder

        def produce(store: Store) -> "Iterator[FindingRow]":
            holder = (
                None if event is None else one_holder(store, selector(event, "event", None, catalog, at), True).holder
            )
            rows = quality.findings(store, holder, document, code, full, named=all)
            return rows if all else iter(counted(rows))

        return Rows(FindingRow, lambda: self._stream(produce))

    def authorities(self) -> "Rows[AuthorityRow]":
        from registry.query.totals import AuthorityRow, authorities

        return Rows(AuthorityRow, lambda: self._stream(authorities))

    def stats(self) -> "Stats":
        from registry.query.totals import stats

        return self._read(stats)

    def _rows(
        self, row_type: type[_Row], query: "Callable[[Store, Criteria], Iterator[_Row]]", criteria: "Criteria"
    ) -> Rows[_Row]:
        return Rows(row_type, lambda: self._stream(lambda store: query(store, criteria)))

    def _readings(self, row_type: str, method: str, filters: Mapping[str, Any]) -> Rows[Any]:
        from registry.query import reading_rows
        from registry.query.readings import Readings

        criteria = _checked("ReadingFilters", filters)
        return self._rows(getattr(reading_rows, row_type), lambda *given: getattr(Readings(*given), method)(), criteria)


def _checked(kind: str, given: Mapping[str, Any]) -> "Criteria":
    from registry.query import filters

    return filters.check(getattr(filters, kind), given)
