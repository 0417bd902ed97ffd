"""An archive that release 781adf8 wrote follows today's rules once it is opened, and its snapshots never change."""

import hashlib
import json
from pathlib import Path

import pytest

from registry import Archive, ArchiveError
from registry.index import schema
from registry.store.schema import FORMAT_VERSION
from tests.promises import format_1, format_2
from tests.promises.test_formats import in_pinned_order
from tests.samples import document, pick, quake, unnamed
from tests.upkeep.archives import script, sql
from tests.upkeep.processes import WITHOUT_PRIVILEGES, finish, launch, needs_linux

# By id: the month, latitude and magnitude of each event, as the release listed them and as they are now.
CHANGED = {
    # The two revisions tie, and a hash had chosen the first. Its five siblings had been lucky.
    "smi:test/tied/4": ([[1, 40, 9.0]], [[1, 40, 0.9]]),
    "smi:test/reverted": ([[1, -50, 1]], [[1, -50, 2]]),
    # Its modificationTime was not read, and the revision with more resources had won.
    "smi:test/modified": ([[1, -10, 3]], [[1, -10, 3.5]]),
    # The fallback had taken the first origin, which is rejected.
    "smi:test/rejected": ([[1, -31, None]], [[1, -30, None]]),
    # Three equal QuakeML-RT elements had been one blank event, though their origins are a month apart.
    "smi:local/e": ([[None, None, None]], [[3, 3, None], [2, 2, None], [1, 1, None]]),
}
OWN = """
    CREATE TABLE notes (event TEXT, note TEXT); INSERT INTO notes VALUES ('smi:test/twin', 'felt');
    CREATE TABLE remarks (event INTEGER REFERENCES events (id)); INSERT INTO remarks SELECT min(id) FROM events;
    CREATE INDEX my_notes ON notes (event);
    CREATE INDEX my_onsets ON picks (onset); CREATE INDEX my_sources ON receipts (source);
    CREATE VIEW my_large AS SELECT magnitude FROM events WHERE magnitude > 5.5 AND magnitude < 6;
    ALTER TABLE receipts ADD COLUMN checked_by TEXT; UPDATE receipts SET checked_by = 'me' WHERE seq = 1;
"""


@pytest.fixture
def recorded(archive):
    """Put the release's archive where `archive` and `qmlreg` look, and return what its snapshots answered."""
    return format_1.unpack("curated", archive.path)["snapshots"]


def version(archive):
    return sql(archive.path, "PRAGMA user_version")[0][0]


def dump(archive):
    tables = sql(archive.path, "SELECT name, sql FROM sqlite_schema WHERE type = 'table'")
    return version(archive), {text: sql(archive.path, f"SELECT * FROM {name}") for name, text in tables}


def snapshots(archive):
    found = {}
    for each in archive.snapshots():
        with archive.as_of(each.name) as past:
            found[each.name] = format_1.answers(past) | {"digest": each.digest}
    assert list(archive.verify()) == []
    return found


def by_id(answers):
    found = {}
    for name, *values, withdrawn in answers["events"]:
        found.setdefault(name, []).append(None if withdrawn else values)
    return found


def test_it_opens_whole(archive, recorded):
    held = sql(archive.path, "SELECT sha256 FROM receipts JOIN documents ON id = document_id ORDER BY seq")
    decisions = sql(archive.path, "SELECT * FROM decisions")
    assert version(archive) == 1
    assert [(hashlib.sha256(archive.restore(each.sha256)).hexdigest(),) for each in archive.documents()] == held
    assert version(archive) == FORMAT_VERSION
    assert sql(archive.path, "SELECT * FROM decisions") == decisions
    assert [each.id for each in archive.linked("smi:test/report")] == ["smi:other/report"]
    assert [each.id for each in archive.linked("smi:test/twin")] == ["smi:test/json"]
    assert list(archive.verify(deep=True)) == []


def test_only_these_answers_change(archive, recorded):
    now = format_1.answers(archive)
    before, after = by_id(recorded["last"]), by_id(now)
    assert {name: (before[name], after[name]) for name in before | after if before[name] != after[name]} == CHANGED
    # The newer StationXML had moved an epoch's start from 2009 to 2010, and both had been listed.
    assert [[year for _, year in each["channels"]] for each in (recorded["last"], now)] == [
        [2000, 2009, 2010],
        [2000, 2010],
    ]


@pytest.mark.slow
def test_upgrade_lists_them_and_a_dry_run_changes_nothing(archive, recorded, qmlreg):
    before = Path(archive.path).read_bytes()
    foretold = json.loads(qmlreg("upgrade", "--dry-run", "--format", "json").stdout)
    assert [row.id for row in archive.upgrade(dry_run=True)] == [row["id"] for row in foretold]
    archive.close()
    assert Path(archive.path).read_bytes() == before
    assert {row["id"] for row in foretold} == set(CHANGED)
    reasons = {row["id"]: row["reason"] for row in foretold}
    assert reasons["smi:test/tied/4"] == "another revision is current; magnitude was 9.0, is 0.9"
    assert [row["change"] for row in foretold if row["id"] == "smi:local/e"] == ["revised", "new", "new"]
    assert json.loads(qmlreg("upgrade", "--format", "json").stdout) == foretold
    assert version(archive) == FORMAT_VERSION
    assert list(archive.upgrade()) == []


def test_a_command_that_upgrades_it_unasked_says_so_once(recorded, qmlreg):
    first, second = (qmlreg("events", "--format", "csv") for _ in range(2))
    assert (b"brought up to date" in first.stderr, second.stderr) == (True, b"")
    assert first.stdout == second.stdout


def test_its_snapshots_stay_as_they_were(archive, recorded, tmp_path):
    assert snapshots(archive) == recorded
    archive.ingest(document(quake("tied/0", size=7, created="2021-01-01"), quake("twin", size=7)), live=True)
    assert snapshots(archive) == recorded
    archive.rebuild()
    assert snapshots(archive) == recorded
    archive.restore_all(tmp_path / "plain")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "plain")
        assert snapshots(loaded) == recorded
        assert loaded.export() == archive.export()


def test_a_folder_that_the_release_wrote_loads(archive, recorded, tmp_path):
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(format_1.unpack_plain_files("curated", tmp_path))
        assert snapshots(loaded) == recorded
        assert loaded.export() == archive.export()
        assert list(loaded.verify(deep=True)) == []


@pytest.mark.parametrize("seed", format_1.SEEDS)
def test_snapshots_of_random_histories_stay_too(archive, seed):
    recorded = format_1.unpack(f"random-{seed}", archive.path)["snapshots"]
    found = snapshots(archive)
    for name, answers in found.items():
        answers["revisions"] = in_pinned_order(archive, name, answers["revisions"], recorded[name]["revisions"])
    assert found == recorded


def test_messages_keep_the_magnitudes_that_the_release_named(archive, tmp_path):
    """Format 1 kept no conversions, so its EQXML is converted again, and must come out as it did then."""
    recorded = format_1.unpack("messages", archive.path)["snapshots"]
    assert list(archive.upgrade()) == []
    assert snapshots(archive) == recorded
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(format_1.unpack_plain_files("messages", tmp_path))
        assert snapshots(loaded) == recorded


def test_a_new_snapshot_follows_the_new_rules(archive, recorded):
    assert archive.snapshot("new").digest != recorded["last"]["digest"]
    cited = format_1.answers(archive.as_of("new"))
    cited |= {name: unnamed(cited[name].encode()).decode() for name in ("export", "listed")}
    assert cited == format_1.answers(archive)


def test_a_file_that_the_release_received_can_be_changed_back(archive, recorded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for size, status in ((2, "unchanged"), (1, "stored")):
        Path("reverted.xml").write_bytes(format_1.reverted(size))
        assert archive.ingest("reverted.xml")[0].status == status
        assert [each.magnitude for each in archive.events(eventid="smi:test/reverted")] == [size]


def test_what_its_owner_added_outlasts_upgrade_and_rebuild(archive, recorded):
    def own():
        queries = "notes", "my_large", "sqlite_schema WHERE name LIKE 'my%' ORDER BY name"
        return (
            [[row[:2] for row in sql(archive.path, f"SELECT * FROM {each}")] for each in queries],
            sql(archive.path, "SELECT seq FROM receipts WHERE checked_by = 'me'"),
        )

    script(archive.path, OWN)
    before = own()
    for step in (archive.upgrade, archive.rebuild, lambda: archive.ingest(document(quake("new")))):
        step()
        assert own() == before
    assert list(archive.verify(deep=True)) == []


def test_a_name_that_is_now_needed_is_changed_with_a_warning(archive, recorded):
    script(
        archive.path, "CREATE TABLE leads AS SELECT 'mine'; ALTER TABLE receipts ADD COLUMN path TEXT DEFAULT 'mine'"
    )
    with pytest.warns(UserWarning, match="is called my_(leads|path)"):
        archive.upgrade()
    assert sql(archive.path, "SELECT * FROM my_leads UNION SELECT my_path FROM receipts") == [("mine",)]


def test_the_names_of_the_new_lasting_tables_are_made_free_too(archive, recorded):
    script(archive.path, "CREATE TABLE snapshot_entries AS SELECT 'mine'")
    with pytest.warns(UserWarning, match="is called my_snapshot_entries"):
        archive.upgrade()
    assert sql(archive.path, "SELECT * FROM my_snapshot_entries") == [("mine",)]
    assert snapshots(archive) == recorded


@pytest.mark.parametrize("found_in", [1, 2, 3])
def test_the_values_of_added_columns_move_to_a_table_of_the_owners(archive, tmp_path, found_in):
    if found_in == 1:
        format_1.unpack("curated", archive.path)
    else:
        format_2.unpack("upgraded", tmp_path)
    if found_in == 3:
        archive.upgrade()
        archive.close()
    table = "summaries" if found_in == 3 else "events"
    script(
        archive.path,
        f"""ALTER TABLE {table} ADD COLUMN "felt by" INTEGER;
        UPDATE {table} SET "felt by" = 7 WHERE catalog = 'side';
        ALTER TABLE picks ADD COLUMN good INTEGER; UPDATE picks SET good = 1""",
    )
    with pytest.warns(UserWarning, match=f"their values are now in the table my_({table}|picks)"):
        archive.rebuild() if found_in == 3 else archive.upgrade()
    felt = sql(archive.path, f'SELECT DISTINCT id, catalog, "felt by" FROM my_{table}')
    assert felt == [("smi:other/report", "side", 7)]
    picks = sql(archive.path, "SELECT id, catalog, good FROM my_picks ORDER BY id")
    assert picks == [("smi:test/modified/pick", None, 1), ("smi:test/twin/p", None, 1)]
    assert list(archive.verify()) == []


@pytest.mark.parametrize(
    ("statement", "warning"),
    [
        ("CREATE INDEX mine ON events (depth_km)", r"your index mine \(CREATE INDEX .*\) could not be kept"),
        ("CREATE TRIGGER mine AFTER INSERT ON picks BEGIN SELECT 1; END", r"your trigger mine \(CREATE TRIGGER "),
        ("CREATE VIEW mine AS SELECT * FROM sightings", "your view mine no longer works: no such table"),
    ],
)
def test_what_no_longer_fits_gets_a_warning(archive, recorded, statement, warning):
    script(archive.path, statement)
    with pytest.warns(UserWarning, match=warning):
        archive.upgrade()
    assert archive.ingest(document(quake("new", pick("new/pick"))))[0].new == 1


def test_a_snapshot_that_cannot_be_reproduced_does_not_stop_the_upgrade(archive, recorded):
    sql(archive.path, "UPDATE decisions SET detail = json_set(detail, '$.digest', ?) WHERE subject = 'paper'", "0" * 64)
    with pytest.warns(UserWarning, match="'paper' no longer has the digest"):
        archive.upgrade()
    assert ["'paper'" in each.problem for each in archive.verify()] == [True]
    assert archive.as_of("paper").export().decode() == recorded["paper"]["listed"]


def test_it_can_be_checked_and_saved_without_an_upgrade(archive, recorded, tmp_path):
    assert list(archive.verify()) == []
    archive.backup(tmp_path / "backup.db")
    archive.restore_all(tmp_path / "plain")
    with Archive(tmp_path / "backup.db") as backup, Archive(tmp_path / "loaded.db") as loaded:
        assert (version(archive), version(backup)) == (1, 1)
        loaded.load(tmp_path / "plain")
        assert snapshots(backup) == snapshots(loaded) == recorded


@needs_linux
@pytest.mark.slow
def test_a_read_only_one_reads_and_is_not_written(archive, recorded, tmp_path):
    def run(*arguments, status=0):
        return finish(launch(tmp_path, *arguments, prelude=WITHOUT_PRIVILEGES), status)

    file = Path(archive.path)
    file.chmod(0o444)
    before = file.read_bytes()
    assert run("export", "--as-of", "paper")[0] == recorded["paper"]["listed"]
    assert json.loads(run("events", "--eventid", "smi:test/tied/4", "--format", "jsonl")[0])["magnitude"] == 0.9
    assert "smi:test/tied/4" in run("upgrade", "--dry-run")[0]
    assert "catalog.db" in run("upgrade", status=1)[1]
    assert file.read_bytes() == before


def test_a_damaged_one_is_left_as_it_was(archive, recorded):
    sql(archive.path, "UPDATE blocks SET data = x'00' WHERE id = (SELECT min(block_id) FROM document_blocks)")
    before = dump(archive)
    with pytest.raises(ArchiveError, match="tied.xml"):
        archive.upgrade()
    assert dump(archive) == before


def test_a_later_index_version_is_rebuilt_once_on_opening(archive, recorded, monkeypatch):
    def regions_after_garbling():
        archive.close()
        sql(archive.path, "UPDATE summaries SET region = 'stale'")
        return {each.region for each in archive.events()}

    archive.upgrade()
    assert regions_after_garbling() == {"stale"}
    monkeypatch.setattr(schema, "INDEX_VERSION", schema.INDEX_VERSION + 1)
    assert regions_after_garbling() == {None}
    assert snapshots(archive) == recorded
    assert regions_after_garbling() == {"stale"}
