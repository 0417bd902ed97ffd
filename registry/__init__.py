"""An archive for earthquake catalogs and a registry for their identifiers.

The names in `__all__`, and the typed objects in `registry.model`, are the public API. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from registry.lazy import submodules

if TYPE_CHECKING:
    from registry.archive import Archive as Archive
    from registry.curation.comparing import ComparisonRow as ComparisonRow, ComparisonSummary as ComparisonSummary
    from registry.curation.editing import Edited as Edited
    from registry.curation.linking import Link as Link
    from registry.curation.snapshots import Snapshot as Snapshot
    from registry.curation.withdrawing import Withdrawal as Withdrawal
    from registry.errors import (
        AmbiguousError as AmbiguousError,
        ArchiveError as ArchiveError,
        NotFoundError as NotFoundError,
        RegistryError as RegistryError,
        RemoteError as RemoteError,
        UnreadableError as UnreadableError,
        UsageError as UsageError,
    )
    from registry.findings import Finding as Finding, FindingRow as FindingRow
    from registry.formats.eqxml.products import Product as Product
    from registry.formats.quakeml.files import read_quakeml as read_quakeml, write_quakeml as write_quakeml
    from registry.formats.stationxml.epochs import Epoch as Epoch
    from registry.formats.stationxml.files import read_stationxml as read_stationxml
    from registry.formats.stationxml.response import Response as Response
    from registry.history.preferences import Preferences as Preferences
    from registry.identifiers import Identifier as Identifier
    from registry.ingest.intake import Ingested as Ingested, Progress as Progress
    from registry.metadata.citations import Citation as Citation
    from registry.metadata.description import Description as Description
    from registry.metadata.discovery import IdRow as IdRow, SearchRow as SearchRow
    from registry.query.changes import ChangeRow as ChangeRow
    from registry.query.differences import Diff as Diff, FieldChange as FieldChange
    from registry.query.documents import DocumentRow as DocumentRow
    from registry.query.events import EarthquakeRow as EarthquakeRow, EventRow as EventRow
    from registry.query.filters import (
        EventFilters as EventFilters,
        MeasurementFilters as MeasurementFilters,
        SolutionFilters as SolutionFilters,
        StationFilters as StationFilters,
    )
    from registry.query.histories import RevisionRow as RevisionRow
    from registry.query.measurement_rows import (
        AmplitudeRow as AmplitudeRow,
        ArrivalRow as ArrivalRow,
        PickRow as PickRow,
        StationMagnitudeRow as StationMagnitudeRow,
    )
    from registry.query.solutions import (
        MagnitudeRow as MagnitudeRow,
        MechanismRow as MechanismRow,
        OriginRow as OriginRow,
    )
    from registry.query.totals import AuthorityRow as AuthorityRow, Stats as Stats
    from registry.remote.harvesting import Harvest as Harvest
    from registry.resolve.expanding import Expansion as Expansion, Missing as Missing
    from registry.resolve.matches import Match as Match
    from registry.results import Comparison as Comparison, Events as Events, Rows as Rows
    from registry.standalone import check as check, convert as convert
    from registry.store.integrity import Damage as Damage
    from registry.upkeep.holdings import Holdings as Holdings, Recovery as Recovery
    from registry.upkeep.publishing import Published as Published
    from registry.upkeep.upgrade_rows import UpgradeRow as UpgradeRow

__version__ = "0.1.0"

# By module. Each is imported when first used, so that a command pays only for what it needs.
_PUBLIC = {
    "errors": "AmbiguousError ArchiveError NotFoundError RegistryError RemoteError UnreadableError UsageError",
    "archive": "Archive",
    "identifiers": "Identifier",
    "standalone": "check convert",
    "formats.quakeml.files": "read_quakeml write_quakeml",
    "formats.stationxml.files": "read_stationxml",
    "results": "Comparison Events Rows",
    "resolve.matches": "Match",
    "resolve.expanding": "Expansion Missing",
    "ingest.intake": "Ingested Progress",
    "findings": "Finding FindingRow",
    "query.filters": "EventFilters MeasurementFilters SolutionFilters StationFilters",
    "query.events": "EarthquakeRow EventRow",
    "history.preferences": "Preferences",
    "query.solutions": "MagnitudeRow MechanismRow OriginRow",
    "query.measurement_rows": "AmplitudeRow ArrivalRow PickRow StationMagnitudeRow",
    "query.changes": "ChangeRow",
    "query.differences": "Diff FieldChange",
    "query.documents": "DocumentRow",
    "query.histories": "RevisionRow",
    "query.totals": "AuthorityRow Stats",
    "formats.eqxml.products": "Product",
    "formats.stationxml.epochs": "Epoch",
    "formats.stationxml.response": "Response",
    "curation.editing": "Edited",
    "curation.comparing": "ComparisonRow ComparisonSummary",
    "curation.linking": "Link",
    "curation.snapshots": "Snapshot",
    "curation.withdrawing": "Withdrawal",
    "metadata.citations": "Citation",
    "metadata.description": "Description",
    "metadata.discovery": "IdRow SearchRow",
    "remote.harvesting": "Harvest",
    "store.integrity": "Damage",
    "upkeep.upgrade_rows": "UpgradeRow",
    "upkeep.publishing": "Published",
    "upkeep.holdings": "Holdings Recovery",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f"registry.{_HOMES[name]}"), name)
        return submodules(__name__)(name)

    def __dir__() -> list[str]:
        return __all__
