"""A tour on example data."""

import os
import shlex
from typing import Annotated

from registry.archive import Archive
from registry.cli.declaring import Option
from registry.cli.listing import EVENT_COLUMNS
from registry.cli.output import say, show
from registry.errors import UsageError
from registry.shipped import example_path

_FIRST = ("catalog.xml", "stations.xml", "message.eqxml")
_LATER = ("revisions.xml", "second-agency.xml")
_SNAPSHOT = "first-release"


def fill(archive: Archive) -> None:
    """Store the example data. Doing so again changes nothing."""

    def content(name: str) -> bytes:
        with open(example_path(name), "rb") as file:
            return file.read()

    for name in _FIRST:
        archive.ingest(content(name), name=f"examples/{name}")
    archive.register(content("resources.toml"), name="examples/resources.toml")
    if not archive.snapshots():
        archive.snapshot(_SNAPSHOT)
    for name in _LATER:
        archive.ingest(content(name), name=f"examples/{name}")
    archive.link()
    archive.alias("ev", "smi:org.example/event/")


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
        _tour(archive, f"qmlreg --db {shlex.quote(path)}")


def _tour(archive: Archive, qmlreg: str) -> None:
    stats = archive.stats()
    say(f"Example data, not for research: {stats.events} events in {stats.documents} documents are in {archive.path}.")
    say(f"\n$ {qmlreg} events --orderby magnitude --limit 3")
    show(archive.events(orderby="magnitude", limit=3), "table", EVENT_COLUMNS)
    magnitude = "smi:org.example/magnitude/tohoku-2011"
    say(f"\n$ {qmlreg} resolve {magnitude}\n{archive.resolve(magnitude).xml}")
    shortcut = example_path("shortcut.xml")
    say(f"\n$ {qmlreg} expand {shlex.quote(shortcut)}")
    expanded = archive.expand(shortcut).xml
    lines = expanded.decode().splitlines()
    origins, picks = expanded.count(b"<origin "), expanded.count(b"<pick ")
    say(
        "\n".join(lines[5:13])
        + f"\n   ... {len(lines)} lines: two references became {origins} origin and {picks} picks"
    )
    say(f"\n$ {qmlreg} diff ev:tohoku-2011\n{', '.join(archive.diff('ev:tohoku-2011').summary)}")
    say(f"\nTo browse it, run this and open http://127.0.0.1:8001/\n\n    {qmlreg} serve")
