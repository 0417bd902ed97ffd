"""Archives to test upkeep on, and ways to look into them and to damage them."""

import random
import sqlite3
from contextlib import closing

from registry.cli.demo import fill
from registry.index import schema
from registry.records import as_json
from registry.store.schema import LASTING
from tests.samples import document, quake

TOHOKU = "smi:org.example/event/tohoku-2011"


def bulletin(name, events, size=0):
    """A document of about `size` bytes. XML comments make up the bulk, since they cost little to index."""
    noise = random.Random(name)
    padding = (f"<!-- {noise.randbytes(size // events // 2).hex()} -->" for _ in range(events))
    return document(*(quake(f"{name}/{n}", each) for n, each in enumerate(padding)), created="2021-01-01T00:00:00Z")


def curate(archive):
    """Store the example data, a second catalog and a preferred file, and make every kind of decision."""
    fill(archive)
    old, new = (document(quake("a", size=n, created=f"202{n}-01-01T00:00:00Z"), quake("b")) for n in (1, 2))
    archive.ingest(old, new, document(quake("c"), quake("d")), catalog="side", name="side.xml")
    archive.ingest(old, catalog="side", prefer=True, name="preferred.xml")
    mistake, doubted = archive.ingest(
        document(quake("e")), document(quake("f")), received="2022-02-02", name="late.xml"
    )
    archive.link_events("smi:test/a", "smi:test/b")
    archive.link_events("smi:test/a", "smi:test/d")
    archive.snapshot("before-withdrawals")
    archive.link_events("smi:test/a", "smi:test/d", undo=True)
    for subject in ("smi:test/c", "smi:test/d", mistake.sha256, doubted.sha256):
        archive.withdraw(subject, "a quarry blast")
    for subject in ("smi:test/d", doubted.sha256):
        archive.withdraw(subject, undo=True)
    archive.prefer(magnitude="Mw*", agency="side")
    archive.federate("org.other", "https://registry.example.org")


def answers(archive):
    """What the archive says now and at each snapshot, as plain data."""
    found = {"now": _answers(archive), "aliases": archive.aliases(), "registries": archive.registries()}
    for snapshot in archive.snapshots():
        with archive.as_of(snapshot.name) as past:
            found[snapshot.name] = _answers(past)
    return found


def _answers(archive):
    events = archive.events(include_withdrawn=True, include_internal=True)
    results = {
        "events": events,
        "listed": archive.events(minmagnitude=7),
        "picks": archive.picks(),
        "mechanisms": archive.mechanisms(),
        "stations": archive.stations(),
        "products": archive.products(),
        "documents": archive.documents(),
        "snapshots": archive.snapshots(),
        "history": archive.history(TOHOKU),
        "linked": archive.linked(TOHOKU),
        "search": archive.search("Tohoku"),
    }
    found = {name: [as_json(row) for row in rows] for name, rows in results.items()}
    found["listed"] = [row["id"] for row in found["listed"]]
    found["hashes"] = [archive.resolve(row.id, kind="event").sha256 for row in events]
    found["xml"] = archive.resolve(TOHOKU).xml
    return found


def sql(path, statement, *parameters):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement, parameters).fetchall()


def script(path, statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.executescript(statements)


def lasting(path):
    return {table: sql(path, f"SELECT * FROM {table}") for table in ("documents", "receipts", "decisions")}


def everything(path):
    """Every row of the lasting and derived tables."""
    derived = [name for kind, name in schema.derived_objects() if kind == "TABLE"]
    return {table: sql(path, f"SELECT * FROM {table}") for table in (*LASTING, *derived)}


def block_of(path, source, table="document_blocks"):
    """The first block of the document that came from `source`."""
    key = "conversion_id" if table == "conversion_blocks" else "document_id"
    query = f"SELECT min(block_id) FROM {table} JOIN receipts USING ({key}) WHERE source = ?"
    return sql(path, query, source)[0][0]


def flip_bit(path, block_id):
    """Change a bit of a block in the file itself, as a failing disk would. The archive must be closed."""
    [(data,)] = sql(path, "SELECT data FROM blocks WHERE id = ?", block_id)
    content = bytearray(path.read_bytes())
    # A stretch that straddles two pages is not to be found in one piece.
    place = next(found for n in range(40, len(data), 16) if (found := content.find(data[n : n + 16])) >= 0)
    content[place] ^= 4
    path.write_bytes(content)


def tear_page(path, name):
    """Overwrite the root page of a table or an index. The archive must be closed."""
    [(page, size)] = sql(path, "SELECT rootpage, page_size FROM sqlite_schema, pragma_page_size WHERE name = ?", name)
    with open(path, "r+b") as file:
        file.seek((page - 1) * size)
        file.write(random.Random(page).randbytes(size))
