# All that `registry` exports. Type checkers read this file, and so does lazy-loader.

from . import model as model
from .archive import Archive as Archive
from .curation.bulk_editing import EditedEvents as EditedEvents, Unplaced as Unplaced
from .curation.comparing import ComparisonRow as ComparisonRow, ComparisonSummary as ComparisonSummary
from .curation.editing import Edited as Edited
from .curation.linking import Link as Link
from .curation.snapshots import Snapshot as Snapshot
from .curation.withdrawing import Withdrawal as Withdrawal
from .errors import (
    AmbiguousError as AmbiguousError,
    ArchiveError as ArchiveError,
    NotFoundError as NotFoundError,
    RegistryError as RegistryError,
    RemoteError as RemoteError,
    UnreadableError as UnreadableError,
    UsageError as UsageError,
)
from .findings import Finding as Finding, FindingRow as FindingRow
from .formats.eqxml.products import Product as Product
from .formats.mw_rules import MwRule as MwRule
from .formats.quakeml.files import write_quakeml as write_quakeml
from .formats.reading import How as How
from .formats.stationxml.epochs import Epoch as Epoch
from .formats.stationxml.files import read_stationxml as read_stationxml
from .formats.stationxml.response import Response as Response
from .history.preferences import Preferences as Preferences
from .identifiers import Identifier as Identifier
from .ingest.intake import Ingested as Ingested, Progress as Progress
from .metadata.citations import Citation as Citation
from .metadata.describing import Description as Description
from .metadata.discovery import IdRow as IdRow, SearchRow as SearchRow
from .query.changes import ChangeRow as ChangeRow
from .query.differences import Diff as Diff, FieldChange as FieldChange
from .query.documents import DocumentRow as DocumentRow
from .query.events import EarthquakeRow as EarthquakeRow, EventRow as EventRow
from .query.filters import (
    EventFilters as EventFilters,
    ListFilters as ListFilters,
    MeasurementFilters as MeasurementFilters,
    SolutionFilters as SolutionFilters,
    StationFilters as StationFilters,
)
from .query.histories import RevisionRow as RevisionRow
from .query.measurements import (
    AmplitudeRow as AmplitudeRow,
    ArrivalRow as ArrivalRow,
    PickRow as PickRow,
    StationMagnitudeRow as StationMagnitudeRow,
)
from .query.solutions import (
    MagnitudeRow as MagnitudeRow,
    MechanismRow as MechanismRow,
    OriginRow as OriginRow,
)
from .query.totals import AuthorityRow as AuthorityRow, Stats as Stats
from .remote.harvesting import Harvest as Harvest
from .resolve.matches import Match as Match
from .resolve.shortcuts import Expansion as Expansion, Missing as Missing
from .results import Comparison as Comparison, Events as Events, Rows as Rows
from .standalone import check as check, convert as convert, read_quakeml as read_quakeml
from .store.integrity import Damage as Damage
from .upkeep.database import Database as Database
from .upkeep.holdings import Holdings as Holdings, Recovery as Recovery
from .upkeep.publishing import Published as Published, PublishedItem as PublishedItem
from .upkeep.upgrading import UpgradeRow as UpgradeRow

__version__: str
