"""An older format is brought up to date when it is opened, all or nothing. The steps here are made up."""

import pytest
from sqlite_utils import Migrations

from registry import ArchiveError
from registry.store import migrations, schema
from tests.samples import document, quake
from tests.upkeep.archives import sql
from tests.upkeep.processes import WITHOUT_PRIVILEGES, finish, launch, needs_linux

NOW = schema.FORMAT_VERSION


@pytest.fixture
def old(archive):
    archive.ingest(document(quake("a")))
    archive.close()
    return archive


@pytest.fixture
def step(old, monkeypatch):
    """Register statements as the step to a later version, and make that the current one."""
    steps = Migrations("made-up")
    monkeypatch.setattr(migrations, "STEPS", steps)

    def register(version, *statements):
        steps(name=f"to_version_{version}")(lambda database: [database.execute(each) for each in statements])
        monkeypatch.setattr(schema, "FORMAT_VERSION", max(version, schema.FORMAT_VERSION))

    return register


def shape(path):
    return sql(path, "PRAGMA user_version"), sql(path, "SELECT sql FROM sqlite_schema")


def test_every_earlier_version_has_its_step():
    assert sorted(migrations.by_version()) == list(range(2, NOW + 1))


def test_steps_run_once_and_in_order(old, step):
    step(NOW + 2, "INSERT INTO notes VALUES ('second')")
    step(NOW + 1, "CREATE TABLE notes AS SELECT 'first'")
    tables = sql(old.path, "SELECT name FROM sqlite_schema")
    for _ in range(2):
        assert [row.id for row in old.events()] == ["smi:test/a"]
        old.close()
    assert sql(old.path, "SELECT * FROM notes") == [("first",), ("second",)]
    assert sql(old.path, "PRAGMA user_version") == [(NOW + 2,)]
    assert set(sql(old.path, "SELECT name FROM sqlite_schema")) == {*tables, ("notes",)}


def test_a_step_that_fails_undoes_those_before_it(old, step):
    before = shape(old.path)
    step(NOW + 1, "CREATE TABLE notes (text)")
    step(NOW + 2, "DROP TABLE picks", "DROP TABLE absent")
    with pytest.raises(ArchiveError, match="no such table: absent"):
        old.stats()
    assert shape(old.path) == before


def test_a_missing_step_changes_nothing(old, step):
    before = shape(old.path)
    step(NOW + 2, "CREATE TABLE notes (text)")
    with pytest.raises(ArchiveError, match=f"no way from format version {NOW} to {NOW + 1}"):
        old.stats()
    assert shape(old.path) == before


@needs_linux
def test_an_older_archive_that_is_read_only_opens_all_the_same(old, tmp_path):
    later_release = f"""
from registry.store import migrations, schema
schema.FORMAT_VERSION += 1
migrations.STEPS(name="to_version_{NOW + 1}")(lambda db: db.execute("UPDATE receipts SET catalog = 'moved'"))
"""
    file = tmp_path / "catalog.db"
    file.chmod(0o444)
    before = file.read_bytes()
    assert "moved" in finish(launch(tmp_path, "events", "-f", "csv", prelude=later_release + WITHOUT_PRIVILEGES))[0]
    assert file.read_bytes() == before
