"""The commands that show the past, record decisions, and make one catalog from many."""

from typing import Annotated, Any

from registry.archive import Archive
from registry.cli import options
from registry.cli.options import Argument, Format, Option
from registry.cli.output import say, show, show_dicts, show_one, warn
from registry.errors import UsageError
from registry.query.filters import EventFilters
from registry.records import as_dict, as_json

_SOLUTION = ("time", "latitude", "longitude", "depth_km", "magnitude", "magnitude_type", "event_type")
_LINK = ("status", "evidence", "seconds", "distance_km", "id", "other")
_Catalogs = Annotated[
    list[str] | None, Option("--catalog", metavar="NAME", help="The catalog of both, or given twice, of each.")
]
_Author = Annotated[str | None, Option(metavar="NAME", help="Who; by default your login name.")]
_Seconds = Annotated[float | None, Option(help="The greatest difference in origin time; else by era and size.")]
_Km = Annotated[float | None, Option(help="The greatest distance between epicentres; else by era and size.")]


@options.command()
def history(
    archive: Archive,
    id: options.Id,
    event: options.In = None,
    kind: options.Kind = None,
    catalog: options.Catalog = None,
    at: options.At = None,
    format: Format = "table",
) -> None:
    """List the revisions of any resource, the oldest first."""
    revisions = archive.history(id, kind=kind, event=event, catalog=catalog, at=at)
    rows = [as_dict(row) for row in revisions]
    if format == "table":
        for row in rows:
            row["sha256"] = row["sha256"][:12]
    optional = (*_SOLUTION, "scope", "withdrawn", "rule", "author", "reason")
    stated = [name for name in optional if any(row[name] is not None for row in rows)]
    show_dicts(revisions.columns, rows, format, ("revision", "sha256", "current", "created", *stated, "source"))


@options.command()
def diff(
    archive: Archive,
    id: options.Id,
    a: Annotated[str | None, Argument(metavar="[A]", help="A revision; by default the one before B.")] = None,
    b: Annotated[str | None, Argument(metavar="[B]", help="A revision; by default the current one.")] = None,
    event: options.In = None,
    kind: options.Kind = None,
    catalog: options.Catalog = None,
    at: options.At = None,
    format: Format = "table",
) -> None:
    """Say what an event's last step changed, or how two revisions differ."""
    found = archive.diff(id, a, b, kind=kind, event=event, catalog=catalog, at=at)
    if format in ("json", "jsonl"):
        show_one(as_json(found), format)
        return
    if format == "table":
        say(f"{found.id}: {found.before[:12]} to {found.after[:12]}")
        if found.author or found.reason:
            say(": ".join(filter(None, [found.author and f"by {found.author}", found.reason])))
        counted = f"fields that differ: {len(found.changes)}" if found.changes else "no difference"
        say(", ".join(found.summary) or counted)
        if not found.changes:
            return
        say("")
    show_dicts(("change", "before", "after", "path"), map(as_dict, found.changes), format)


@options.command()
def changes(
    archive: Archive,
    since: Annotated[str, Option(metavar="TIME|SNAPSHOT", help="A time of receipt, or a snapshot.")],
    include_internal: options.IncludeInternal = False,
    format: Format = "table",
) -> None:
    """List the events that have changed since a time or a snapshot.

    They are new, revised, withdrawn, relinked or rechosen.
    """
    show(archive.changes(since, include_internal=include_internal), format, ("change", "edit", *_SOLUTION, "id"))


@options.command(past=False)
def snapshot(
    archive: Archive,
    name: Annotated[str | None, Argument(metavar="[NAME]")] = None,
    jobs: options.Jobs = None,
    format: Format = "table",
) -> None:
    """Name the present state, for --as-of and to cite. With no name, list the snapshots."""
    if name is None:
        rows = archive.snapshots()
        of_copy = ("whole", "source_digest") if any(row.source_digest for row in rows) else ()
        show(rows, format, ("name", "time", "events", "cited_digest", *of_copy))
    else:
        show_one(as_dict(archive.snapshot(name, jobs=jobs)), format)


@options.command(past=False, reads=True)
def edit(
    archive: Archive,
    event: Annotated[str | None, Argument(metavar="[EVENT]", help="An event's id, or a short form of it.")] = None,
    from_: Annotated[
        str | None, Option("--from", metavar="FILE", help="Edit many events: add this file's solutions and columns.")
    ] = None,
    method: Annotated[str | None, Option(metavar="NAME", help="What made the file's origins, such as hypoDD.")] = None,
    type: Annotated[str | None, Option("--type", metavar="TYPE", help="One of QuakeML's event types.")] = None,
    add: Annotated[
        list[str] | None, Option(metavar="FILE", help="Add this file's origins, magnitudes, mechanisms and picks.")
    ] = None,
    origin: Annotated[str | None, Option(metavar="ID", help="Prefer this origin.")] = None,
    magnitude: Annotated[str | None, Option(metavar="ID", help="Prefer this magnitude.")] = None,
    mechanism: Annotated[str | None, Option(metavar="ID", help="Prefer this focal mechanism.")] = None,
    reason: Annotated[str, Option(metavar="TEXT", help="Why; it is shown with the event.")] = "",
    author: _Author = None,
    undo: Annotated[
        bool, Option("--undo", help="Take back the last edit; one from a file, on all its events.")
    ] = False,
    catalog: options.Catalog = None,
    at: options.At = None,
    format: Format = "table",
    **how: Any,
) -> None:
    """Correct an event, or many from a file. The edit outlasts later revisions, and what was received stays as it is.

    Example: qmlreg edit nc72282711 --type 'quarry blast' --reason 'confirmed by the operator'

    Example: qmlreg edit --from hypoDD.reloc --method hypoDD --reason 'double-difference relocation'
    """
    result = archive.edit(
        event,
        from_=from_,
        method=method,
        type=type,
        add=add,
        origin=origin,
        magnitude=magnitude,
        mechanism=mechanism,
        reason=reason,
        author=author,
        undo=undo,
        catalog=catalog,
        at=at,
        **how,
    )
    row = as_dict(result)
    if "unplaced" in row:
        row["unplaced"] = list(map(as_dict, row["unplaced"])) if format.startswith("json") else len(row["unplaced"])
    show_one(row, format)
    if not result.changed:
        warn(f"{'the events already stand' if from_ else 'the event already stands'} so; nothing was recorded")


@options.command(past=False)
def withdraw(
    archive: Archive,
    id: Annotated[str, Argument(metavar="ID|SHA256", help="An event, a registration, or a document's hash.")],
    reason: Annotated[str, Option(metavar="TEXT", help="Why; it is kept with the decision.")] = "",
    author: _Author = None,
    undo: Annotated[bool, Option("--undo", help="Take a withdrawal back.")] = False,
    kind: options.Kind = None,
    catalog: options.Catalog = None,
    at: options.At = None,
    format: Format = "table",
) -> None:
    """Take an event off the lists, or a document out of force. Nothing is erased."""
    result = archive.withdraw(id, reason, author=author, undo=undo, kind=kind, catalog=catalog, at=at)
    show_one(as_dict(result), format)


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
    """Say that two events are not one earthquake. That holds whatever later runs of `link` find."""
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
    to_mw: Annotated[str | None, Option(metavar="FILE", help="The default of --to-mw; '' removes it.")] = None,
    format: Format = "table",
) -> None:
    """Store the rule by which magnitudes and origins are chosen. With no option, show it.

    Example: qmlreg prefer --magnitude 'GCMT:Mw*,Mw*,MS,mb' --agency ISC,NEIC
    """
    rule = archive.prefer(magnitude=magnitude, agency=agency, to_mw=to_mw).as_stated()
    rules = rule.pop("to_mw")
    if format == "table":
        show_one(rule | {f"to_mw {number}": each for number, each in enumerate(rules, 1)}, format)
    else:
        show_one(rule | {"to_mw": rules} if rules else rule, format)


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
    """Match the events of two catalogs, and list the differences. What only one has is listed too. Nothing is stored.

    Example: qmlreg compare reviewed detections.csv --seconds 3
    """
    rows = archive.compare(a, b, seconds=seconds, kilometres=km, **filters)
    if summary:
        show_one(as_dict(rows.summary), format)
        return
    show(rows, format, ("status", "time", "magnitude", "seconds", "distance_km", "magnitude_difference", "id", "other"))
    warn(str(rows.summary))
