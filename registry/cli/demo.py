"""A tour on example data."""

import os
import shlex
from typing import Annotated

from registry.archive import Archive
from registry.cli.listing import EVENT_COLUMNS, MERGED_COLUMNS
from registry.cli.options import Option
from registry.cli.output import say, show
from registry.errors import UsageError
from registry.shipped import example_path

_FIRST = ("catalog.xml", "stations.xml", "message.eqxml")
_LATER = ("revisions.xml", "second-agency.xml")
_SNAPSHOT = "first-release"
_TABLE = "third-agency.csv"
_TABLE_AUTHORITY = "com.example"
_EDITED = "pawnee2016"
_TYPE = "induced or triggered event"
_REASON = "only an example"


def fill(archive: Archive) -> None:
    """Store two agencies' XML, with revisions, stations and registrations. Doing so again changes nothing."""
    for name in _FIRST:
        archive.ingest(_content(name), name=f"examples/{name}")
    archive.register(_content("resources.toml"), name="examples/resources.toml")
    if not archive.snapshots():
        archive.snapshot(_SNAPSHOT)
    for name in _LATER:
        archive.ingest(_content(name), name=f"examples/{name}")
    archive.link()
    archive.alias("ev", "smi:org.example/event/")


def _curate(archive: Archive) -> None:
    """Add a third agency's table, correct an event, and link all reports. Doing so again changes nothing."""
    archive.ingest(_content(_TABLE), name=f"examples/{_TABLE}", authority=_TABLE_AUTHORITY)
    if not archive.events(eventid=_EDITED, eventtype=_TYPE).count():
        archive.edit(_EDITED, type=_TYPE, reason=_REASON, author="demo")
    archive.link()


def _content(name: str) -> bytes:
    with open(example_path(name), "rb") as file:
        return file.read()


def demo(
    db: Annotated[str | None, Option(metavar="PATH", help="Where to put it; by default demo.db.")] = None,
) -> None:
    """Take a tour on example data, in an archive of its own."""
    path = db or os.environ.get("QMLREG_DB") or "demo.db"
    with Archive(path) as archive:
        has_data = os.path.exists(path) and os.path.getsize(path) and archive.documents()
        if has_data and not archive.documents()[0].source.startswith("examples/"):
            raise UsageError(f"{path} holds other data, which the examples should not join; try --db demo.db")
        fill(archive)
        _curate(archive)
        _tour(archive, f"qmlreg --db {shlex.quote(path)}")


def _tour(archive: Archive, qmlreg: str) -> None:
    stats = archive.stats()
    say(f"Example data, not for research: {stats.events} events in {stats.documents} documents are in {archive.path}.")
    for step in (_listing, _resolving, _expanding, _revising, _converting, _editing, _merging):
        step(archive, qmlreg)
    say(f"\nTo browse it, run this and open http://127.0.0.1:8001/\n\n    {qmlreg} serve")


def _listing(archive: Archive, qmlreg: str) -> None:
    say(f"\n# The largest events\n$ {qmlreg} events --orderby magnitude --limit 3")
    show(archive.events(orderby="magnitude", limit=3), "table", EVENT_COLUMNS)


def _resolving(archive: Archive, qmlreg: str) -> None:
    magnitude = "smi:org.example/magnitude/tohoku-2011"
    say(f"\n# Any id gives its XML\n$ {qmlreg} resolve {magnitude}\n{archive.resolve(magnitude).xml}")


def _expanding(archive: Archive, qmlreg: str) -> None:
    shortcut = example_path("shortcut.xml")
    say(f"\n# The archive fills in what a file only refers to\n$ {qmlreg} expand {shlex.quote(shortcut)}")
    expanded = archive.expand(shortcut).xml
    lines = expanded.decode().splitlines()
    origins = expanded.count(b"<origin ")
    picks = expanded.count(b"<pick ")
    say("\n".join(lines[5:13]))
    say(f"   ... {len(lines)} lines: two references became {origins} origin and {picks} picks")


def _revising(archive: Archive, qmlreg: str) -> None:
    say(f"\n# The agency has revised an event, and both revisions are kept\n$ {qmlreg} diff ev:tohoku-2011")
    say(", ".join(archive.diff("ev:tohoku-2011").summary))


def _converting(archive: Archive, qmlreg: str) -> None:
    origin = archive.events(eventid="20110311a")[0].origin_id or ""
    say(f"\n# A table was converted to QuakeML as it came in, with --authority {_TABLE_AUTHORITY}")
    say(f"$ {qmlreg} resolve {origin} --original\n{archive.resolve(origin).original().decode().rstrip()}")
    say(f"$ {qmlreg} resolve {origin}\n{archive.resolve(origin).xml}")


def _editing(archive: Archive, qmlreg: str) -> None:
    say(f"\n# An event was corrected, with: edit {_EDITED} --type '{_TYPE}' --reason '{_REASON}'")
    say(f"$ {qmlreg} diff {_EDITED}\n{', '.join(archive.diff(_EDITED).summary)}")


def _merging(archive: Archive, qmlreg: str) -> None:
    origin = "EXAMPLE"
    magnitude = "EXAMPLE-MT:Mw"
    start = "2004-01-01"
    least = 8.8
    say("\n# Three agencies were merged into one catalog, with the origins of one and the magnitudes of another")
    rule = f"--unique --prefer-agency {origin} --prefer-magnitude {magnitude}"
    say(f"$ {qmlreg} events {rule} --starttime {start} --minmagnitude {least}")
    rows = archive.events(
        unique=True, prefer_agency=origin, prefer_magnitude=magnitude, starttime=start, minmagnitude=least
    )
    show(rows, "table", (*EVENT_COLUMNS, *MERGED_COLUMNS))
