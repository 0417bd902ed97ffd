"""A file that is not an archive of a known format is refused, and left as it was."""

import os
import sqlite3
from contextlib import closing

import pytest

from registry import Archive, ArchiveError
from registry.index.schema import create
from registry.store import schema
from registry.store.connection import connect, transaction
from tests.samples import document, quake
from tests.upkeep.archives import script, sql

CONTENT = document(quake("a"))


def newer(path):
    with Archive(path) as archive:
        archive.ingest(CONTENT)
    sql(path, f"PRAGMA user_version = {schema.FORMAT_VERSION + 1}")


OTHERS = {
    "text": lambda path: path.write_text("notes\n"),
    "one-byte": lambda path: path.write_text("\n"),
    "quakeml": lambda path: path.write_bytes(CONTENT),
    "sqlite": lambda path: script(path, "CREATE TABLE events (id)"),
    "sqlite-wal": lambda path: script(path, "PRAGMA journal_mode = WAL; CREATE TABLE t (a); PRAGMA user_version = 1"),
    "folder": lambda path: path.mkdir(),
    "newer": newer,
}


def contents(folder):
    return {each: each.is_file() and (each.read_bytes(), each.stat().st_mtime_ns) for each in folder.rglob("*")}


@pytest.mark.parametrize("other", OTHERS)
def test_another_file_is_left_untouched(tmp_path, archive, other):
    OTHERS[other](tmp_path / "catalog.db")
    before = contents(tmp_path)
    message = "has format version .* upgrade quakeml-registry" if other == "newer" else "is not a qmlreg archive"
    for action in (lambda: archive.ingest(CONTENT), archive.stats, archive.rebuild, archive.verify):
        with pytest.raises(ArchiveError, match=f"catalog.db: {message}"):
            action()
    assert contents(tmp_path) == before


def test_swapped_arguments_do_not_harm_the_document(tmp_path, qmlreg):
    (tmp_path / "events.xml").write_bytes(CONTENT)
    assert b"events.xml: is not a qmlreg archive" in qmlreg("ingest", "a.db", "--db", "events.xml", status=1).stderr
    assert (tmp_path / "events.xml").read_bytes() == CONTENT


def test_only_storing_makes_an_archive(tmp_path, archive):
    with pytest.raises(ArchiveError, match="there is no archive here"):
        archive.stats()
    with pytest.raises(ArchiveError, match="absent does not exist"):
        Archive(tmp_path / "absent/catalog.db").ingest(CONTENT)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("name", ["a b?mode=ro#c%41.db", "地震.db", ":memory:"])
def test_any_file_name_will_do(tmp_path, name):
    with Archive(tmp_path / name) as archive:
        archive.ingest(CONTENT)
        assert not archive.verify(deep=True)
    assert os.listdir(tmp_path) == [name]


def test_an_inner_transaction_fails_alone(tmp_path):
    with closing(connect(str(tmp_path / "a.db"), write=True, create=create)) as connection, transaction(connection):
        connection.execute("INSERT INTO contexts (context) VALUES ('kept')")
        with pytest.raises(sqlite3.IntegrityError), transaction(connection):
            connection.execute("INSERT INTO contexts (context) VALUES ('undone')")
            connection.execute("INSERT INTO contexts (context) VALUES ('kept')")
    assert sql(tmp_path / "a.db", "SELECT context FROM contexts") == [("kept",)]
