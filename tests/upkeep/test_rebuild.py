"""`rebuild` gives the same answers, from any state of the derived tables, or changes nothing."""

import json
import random

import pytest

from registry import Archive, ArchiveError, RegistryError, UsageError, limits
from registry.formats.xml import cutter
from registry.index import schema
from registry.index.writer import Writer
from registry.ingest import planning
from tests.samples import arrival, document, event, magnitude, origin, pick, quake, ref
from tests.upkeep.archives import (
    answers,
    block_of,
    bulletin,
    everything,
    flip_bit,
    lasting,
    script,
    sql,
    tear_page,
)


def test_rebuild_gives_same_answers_and_keeps_decisions(path, archive, expected):
    before = lasting(path)
    assert answers(archive) == expected
    done = archive.rebuild()
    assert (done.documents, done.receipts, done.decisions) == tuple(map(len, before.values()))
    assert answers(archive) == expected
    assert lasting(path) == before
    assert not archive.verify(deep=True)


def test_workers_give_a_snapshot_the_same_id_and_entries_as_one_process(archive, tmp_path):
    archive.ingest(bulletin("many", 12, 5 * limits.MIB), jobs=1)
    archive.backup(tmp_path / "copy.db")
    alone = archive.snapshot("paper", jobs=1)
    with Archive(tmp_path / "copy.db") as copy:
        assert copy.snapshot("paper", jobs=2).id == alone.id
        copy.rebuild(jobs=2)
        assert not copy.verify()
        assert copy.as_of("paper").events().count() == alone.events == 12
    assert sql(copy.path, "SELECT * FROM snapshot_entries") == sql(archive.path, "SELECT * FROM snapshot_entries")


@pytest.mark.slow
def test_rebuild_of_the_real_files_gives_same_export(corpus_path, archive):
    with Archive(corpus_path) as original:
        assert not original.verify(deep=True)
        original.backup(archive.path)
        archive.rebuild(jobs=2)
        assert archive.export() == original.export()


@pytest.mark.parametrize(
    "garbling",
    [
        "".join(f"DROP {kind.split()[-1]} {name};" for kind, name in schema.derived_objects()),
        "UPDATE summaries SET magnitude = 0; UPDATE revisions SET start = 1, block_id = 999; DELETE FROM registry",
        "DROP TABLE states; CREATE VIEW states AS SELECT 1; DROP VIEW events; CREATE TABLE events (a)",
        "ALTER TABLE epochs DROP COLUMN sensor; DROP INDEX summaries_by_time",
        "DROP TABLE words_config",
        "UPDATE words_data SET block = x'ffffffff'",
        "UPDATE blocks SET data = x'00' WHERE id IN (SELECT block_id FROM derived_blocks)",
        "DELETE FROM blocks WHERE id IN (SELECT block_id FROM derived_blocks)",
    ],
    ids=["missing", "rows", "swapped", "columns", "text-config", "text-data", "blocks", "no-blocks"],
)
@pytest.mark.slow
def test_rebuild_mends_garbled_tables(path, archive, expected, garbling):
    script(path, garbling)
    assert archive.verify(deep=True)
    archive.rebuild()
    assert not archive.verify(deep=True)
    assert answers(archive) == expected


@pytest.mark.parametrize("name", ["revisions", "summaries_by_time", "words_data", "words_config"])
@pytest.mark.slow
def test_rebuild_mends_a_torn_page_of_the_index(path, archive, expected, name):
    tear_page(path, name)
    assert {(each.part, each.remedy) for each in archive.verify()} == {("index", "run `qmlreg rebuild`")}
    archive.rebuild()
    assert not archive.verify(deep=True)
    assert answers(archive) == expected


def test_rebuild_refuses_a_torn_lasting_table(path, archive):
    tear_page(path, "decisions")
    with pytest.raises(ArchiveError, match="the table decisions is damaged.*nothing was rebuilt"):
        archive.rebuild()


def test_rebuild_refuses_a_lasting_table_that_its_index_disagrees_with(path, archive):
    path.write_bytes(path.read_bytes().replace(b"withdrawsmi:test/c", b"withdrawsmi:test/x", 1))
    with pytest.raises(ArchiveError, match="the table decisions is damaged.*missing from index"):
        archive.rebuild()


def test_rebuild_with_a_damaged_document_changes_nothing(path, archive):
    flip_bit(path, block_of(path, "examples/second-agency.xml"))
    before = everything(path)
    with pytest.raises(ArchiveError, match="second-agency.xml is damaged, so nothing was rebuilt; ingest"):
        archive.rebuild()
    assert everything(path) == before


def test_rebuild_with_a_document_that_is_no_longer_readable_changes_nothing(archive, monkeypatch):
    archive.ingest(bulletin("a", 2, 400_000), name="wide.xml")
    before = everything(archive.path)
    monkeypatch.setattr(limits, "UNIT_BYTES", 1000)
    with pytest.raises(ArchiveError, match="cannot be indexed: wide.xml"):
        archive.rebuild()
    assert everything(archive.path) == before


def test_rebuild_leaves_the_owners_tables_and_drops_unused_blocks(path, archive):
    blocks = sql(path, "SELECT sha256 FROM blocks ORDER BY 1")
    script(path, "CREATE TABLE notes AS SELECT 'mine'; INSERT INTO blocks VALUES (NULL, x'01', 1, 1, x'01')")
    archive.rebuild()
    assert sql(path, "SELECT * FROM notes") == [("mine",)]
    assert sql(path, "SELECT sha256 FROM blocks ORDER BY 1") == blocks


def test_rebuild_batches_small_documents_by_catalog(archive, monkeypatch):
    for catalog in ("a", "b"):
        archive.ingest([document(quake(f"e{n}")) for n in range(30)], catalog=catalog)
    batches, write = [], Writer.write
    monkeypatch.setattr(Writer, "write", lambda *given: batches.append(given[2]) or write(*given))
    archive.rebuild()
    assert [[receipt.catalog for receipt in batch] for batch in batches] == [["a"] * 30, ["b"] * 30]


@pytest.mark.parametrize("size", [300_000, 1_200_000])
def test_rebuild_keeps_the_layout_that_another_release_cut(archive, monkeypatch, size):
    content = bulletin("a", 60, size)
    with monkeypatch.context() as earlier:
        earlier.setattr(cutter, "LARGEST_BLOCK", 30_000)
        (stored,) = archive.ingest(content)
    layout, export = sql(archive.path, "SELECT * FROM document_blocks"), archive.export()
    assert not archive.verify(deep=True)
    for _ in range(2):
        archive.rebuild()
        assert sql(archive.path, "SELECT * FROM document_blocks") == layout
        assert sql(archive.path, "SELECT * FROM derived_blocks")
        assert not archive.verify(deep=True)
        assert (archive.restore(stored.sha256), archive.export()) == (content, export)


def _some_document(chance):
    def unit():
        name, other = (f"e{chance.randrange(3)}" for _ in range(2))
        created = chance.choice([None, "2021-01-01T00:00:00Z", "2021-02-01T00:00:00Z", "2021-03-01T00:00:00Z"])
        time = chance.choice(["2020-01-01T00:00:00Z", "2020-01-01T00:00:09Z", "2020-01-01T09:00:00Z", "2020-06-01"])
        picked = origin(f"{name}/origin", arrival(f"{name}/arrival", f"{other}/pick"), time=time)
        return chance.choice(
            [
                quake(name, created=created, size=chance.randrange(2), time=time),
                quake(name),
                event(name, picked, pick(f"{name}/pick"), created=created),
                event(name, ref("preferredOriginID", f"{other}/origin"), magnitude(f"{name}/m"), created=created),
                event(name, "<type>not existing</type>", created=created),
            ]
        )

    return document(*(unit() for _ in range(chance.randint(1, 2))), created=chance.choice([None, "2021-02-15"]))


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_any_order_of_ingests_and_decisions_equals_a_fresh_reading(archive, monkeypatch, seed):
    chance = random.Random(seed)
    documents = [_some_document(chance) for _ in range(7)]
    hashes = [archive.ingest(documents[0])[0].sha256]
    for _ in range(16):
        if chance.random() < 0.6:
            how = chance.choice([{}, {}, {}, {"prefer": True}, {"catalog": "b"}, {"received": "2021-02-10"}])
            hashes += (each.sha256 for each in archive.ingest(chance.sample(documents, chance.randint(1, 2)), **how))
            continue
        subject = chance.choice([chance.choice(hashes), f"smi:test/e{chance.randrange(3)}"])
        try:
            archive.withdraw(subject, "why not", undo=chance.random() < 0.3, at=chance.choice([None, "2020-01-01"]))
        except RegistryError as error:
            assert not isinstance(error, ArchiveError)
    monkeypatch.setattr(planning, "_TASK_DOCUMENTS", chance.choice([1, 3, 250]))
    assert [each.problem for each in archive.verify(deep=True, jobs=1)] == []


@pytest.mark.slow
def test_rebuild_command(path, qmlreg, tmp_path):
    assert json.loads(qmlreg("rebuild", "--format", "json").stdout)["receipts"] == len(lasting(path)["receipts"])
    assert b"jobs: 0" in qmlreg("rebuild", "--jobs", "0", status=2).stderr
    assert b"no archive" in qmlreg("rebuild", "--db", "absent.db", status=1).stderr
    assert not (tmp_path / "absent.db").exists()


def test_the_past_cannot_be_rebuilt(path):
    with Archive(path, as_of="first-release") as past, pytest.raises(UsageError):
        past.rebuild()
