"""The commands that make one catalog from many."""

from typing import Annotated, Any

from registry.archive import Archive
from registry.cli import options
from registry.cli.declaring import Argument, Option
from registry.cli.options import Format
from registry.cli.output import show, show_one, warn
from registry.errors import UsageError
from registry.query.filters import EventFilters
from registry.records import as_dict

_LINK = ("status", "evidence", "seconds", "distance_km", "id", "other")
_Catalogs = Annotated[
    list[str] | None, Option("--catalog", metavar="NAME", help="The catalog of both, or given twice, of each.")
]
_Seconds = Annotated[float | None, Option(help="The greatest difference in origin time; else by era and size.")]
_Km = Annotated[float | None, Option(help="The greatest distance between epicentres; else by era and size.")]


@options.command(past=False)
def link(
    archive: Archive,
    ids: Annotated[list[str] | None, Argument(metavar="[ID ID]", help="Two events to link by hand.")] = None,
    seconds: _Seconds = None,
    km: _Km = None,
    catalogs: _Catalogs = None,
    at: options.At = None,
    dry_run: options.DryRun = False,
    format: Format = "table",
) -> None:
    """Group the events that are one earthquake, for `events --unique`. Nothing is merged."""
    if ids and (seconds is not None or km is not None):
        warn("--seconds and --km have no effect on two events that are linked by hand")
    if not ids and (catalogs or at):
        warn("--catalog and --at only tell which two events are meant; with no ids, all events are linked")
    if ids:
        _by_hand(archive, ids, False, catalogs, at, dry_run, format)
    else:
        links = archive.link(seconds=seconds, kilometres=km, dry_run=dry_run)
        doubtful = sum(each.status == "doubtful" for each in links)
        show(links, format, (*_LINK, "doubt") if doubtful else _LINK)
        if doubtful:
            warn(f"doubtful pairs, which were not linked: {doubtful}; settle each with `link ID ID` or `unlink ID ID`")
    if dry_run:
        warn("this was a dry run: nothing was recorded")


@options.command(past=False)
def unlink(
    archive: Archive,
    ids: Annotated[list[str], Argument(metavar="ID ID")],
    catalogs: _Catalogs = None,
    at: options.At = None,
    dry_run: options.DryRun = False,
    format: Format = "table",
) -> None:
    """Say that two events are not one earthquake, whatever later runs of `link` find."""
    _by_hand(archive, ids, True, catalogs, at, dry_run, format)


def _by_hand(
    archive: Archive, ids: list[str], undo: bool, catalogs: list[str] | None, at: str | None, dry_run: bool, format: str
) -> None:
    if len(ids) != 2 or len(catalogs or ()) > 2:
        raise UsageError("give exactly two events, and at most two catalogs")
    both = (catalogs[0], catalogs[-1]) if catalogs else (None, None)
    show(archive.link_events(*ids, undo=undo, catalogs=both, at=at, dry_run=dry_run), format, _LINK)


@options.command()
def prefer(
    archive: Archive,
    magnitude: Annotated[
        str | None, Option(metavar="LIST", help="The default of --prefer-magnitude; '' removes it.")
    ] = None,
    agency: Annotated[str | None, Option(metavar="LIST", help="The default of --prefer-agency; '' removes it.")] = None,
    format: Format = "table",
) -> None:
    """Store the rule by which magnitudes and origins are chosen. With no option, show it.

    Example: qmlreg prefer --magnitude 'GCMT:Mw*,Mw*,MS,mb' --agency ISC,NEIC
    """
    show_one(as_dict(archive.prefer(magnitude=magnitude, agency=agency)), format)


@options.command(filters=EventFilters, reads=True)
def compare(
    archive: Archive,
    a: Annotated[str, Argument(metavar="A", help="A catalog, a snapshot or a file.")],
    b: Annotated[str, Argument(metavar="B", help="Another. Differences are B less A.")],
    seconds: _Seconds = None,
    km: _Km = None,
    summary: Annotated[bool, Option("--summary", help="Print only the counts and typical differences.")] = False,
    format: Format = "table",
    **filters: Any,
) -> None:
    """List what two catalogs have in common, with the differences, and what only one has. Nothing is stored.

    Example: qmlreg compare reviewed detections.csv --seconds 3
    """
    rows = archive.compare(a, b, seconds=seconds, kilometres=km, **filters)
    if summary:
        show_one(as_dict(rows.summary), format)
        return
    show(rows, format, ("status", "time", "magnitude", "seconds", "distance_km", "magnitude_difference", "id", "other"))
    warn(str(rows.summary))
