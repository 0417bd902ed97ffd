"""`verify` names what is damaged, and its remedy works."""

import json
from pathlib import Path

import pytest

from registry import ArchiveError
from registry.formats.xml import cutter
from registry.shipped import example_path
from registry.store import blocks
from tests.samples import document, quake
from tests.upkeep.archives import TOHOKU, answers, block_of, bulletin, flip_bit, script, sql, tear_page

BLOCK_FAULTS = {
    "data": "UPDATE blocks SET data = zeroblob(length(data)) WHERE id = ?",
    "cut-short": "UPDATE blocks SET data = substr(data, 1, 50) WHERE id = ?",
    "hash": "UPDATE blocks SET sha256 = zeroblob(32) WHERE id = ?",
    "size": "UPDATE blocks SET size = size + 1 WHERE id = ?",
    "checksum": "UPDATE blocks SET crc32 = crc32 + 1 WHERE id = ?",
    "all": "UPDATE blocks SET sha256 = x'00', size = -1, crc32 = 0, data = x'' WHERE id = ?",
    "missing": "DELETE FROM blocks WHERE id = ?",
}


def bring_again(archive, name):
    store = archive.register if name.endswith(".toml") else archive.ingest
    (result,) = store(example_path(name))
    return result.status, result.repaired


def test_verify_passes_a_sound_archive_and_writes_nothing(path, qmlreg):
    before = path.read_bytes()
    assert qmlreg("verify").stdout == b""
    assert json.loads(qmlreg("verify", "--deep", "--format", "json").stdout) == []
    assert path.read_bytes() == before
    assert [each.name for each in path.parent.iterdir()] == [path.name]


@pytest.mark.slow
def test_a_flipped_bit_is_named_gives_errors_and_is_repaired(path, qmlreg, expected):
    flip_bit(path, block_of(path, "examples/revisions.xml"))
    sha256 = next(row["sha256"] for row in expected["now"]["documents"] if row["source"] == "examples/revisions.xml")
    (row,) = json.loads(qmlreg("verify", "--format", "json", status=1).stdout)
    assert (row["document"], row["source"]) == (sha256, "examples/revisions.xml")
    assert row["remedy"] == "ingest the same file again"
    for command in (("resolve", TOHOKU), ("restore", sha256), ("export", "-o", "out.xml")):
        done = qmlreg(*command, status=1)
        assert done.stdout == b"" and b"damaged" in done.stderr
    assert not (path.parent / "out.xml").exists()
    assert b"repaired" in qmlreg("ingest", example_path("revisions.xml")).stderr
    qmlreg("verify", "--deep")
    assert qmlreg("restore", sha256).stdout == Path(example_path("revisions.xml")).read_bytes()


@pytest.mark.parametrize("fault", BLOCK_FAULTS)
@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("catalog.xml", "document_blocks"),
        ("resources.toml", "document_blocks"),
        ("resources.toml", "conversion_blocks"),
        ("message.eqxml", "conversion_blocks"),
        ("stations.xml", "derived_blocks"),
    ],
)
@pytest.mark.slow
def test_the_same_file_repairs_a_block(path, archive, name, table, fault):
    sound = sql(path, "SELECT * FROM blocks")
    sql(path, BLOCK_FAULTS[fault], block_of(path, f"examples/{name}", table))
    assert [(each.part, each.source) for each in archive.verify()] == [("document", f"examples/{name}")]
    assert bring_again(archive, name) == ("unchanged", True)
    assert sql(path, "SELECT * FROM blocks") == sound
    assert not archive.verify()
    assert bring_again(archive, name) == ("unchanged", False)


@pytest.mark.parametrize("size", [400_000, 1_200_000])
@pytest.mark.parametrize(
    "fault",
    [
        "DELETE FROM document_blocks WHERE block_id = 2",
        "DELETE FROM document_blocks",
        "UPDATE document_blocks SET start = start + 7 WHERE block_id = 2",
        "UPDATE document_blocks SET block_id = 1 WHERE block_id = 2",
        "DELETE FROM blocks WHERE id > 1",
        "DELETE FROM document_blocks WHERE block_id = 2; UPDATE blocks SET data = x'00' WHERE id = 1",
    ],
)
@pytest.mark.slow
def test_the_same_file_repairs_a_layout(archive, fault, size):
    content = bulletin("a", 40, size)
    (stored,) = archive.ingest(content)
    script(archive.path, fault)
    assert stored.sha256 in [each.document for each in archive.verify()]
    with pytest.raises(ArchiveError, match="damaged"):
        archive.restore(stored.sha256)
    assert archive.ingest(content)[0].repaired
    assert not archive.verify(deep=True)
    assert archive.restore(stored.sha256) == content


def test_the_same_file_repairs_a_documents_size(path, archive):
    sql(path, "UPDATE documents SET size = size - 1 WHERE id = 1")
    assert [each.source for each in archive.verify()] == ["examples/catalog.xml"]
    assert bring_again(archive, "catalog.xml") == ("unchanged", True)
    assert not archive.verify()


@pytest.mark.parametrize("fault", [BLOCK_FAULTS["data"], "DELETE FROM document_blocks WHERE block_id = ?"])
def test_repair_mends_a_document_that_another_release_cut(archive, monkeypatch, fault):
    content = bulletin("a", 40, 400_000)
    with monkeypatch.context() as earlier:
        earlier.setattr(cutter, "LARGEST_BLOCK", 15_000)
        (stored,) = archive.ingest(content)
    export = archive.export()
    sql(archive.path, fault, 1)
    assert archive.ingest(content)[0].repaired
    assert (archive.restore(stored.sha256), archive.export()) == (content, export)
    assert {each.part for each in archive.verify()} <= {"index"}


def test_a_shared_block_names_each_document_and_one_file_repairs_all(archive):
    first = bulletin("a", 40, 400_000)
    second = first.replace(b"a/39/origin", b"a/39/better")
    archive.ingest(first, name="first.xml")
    archive.ingest(second, name="second.xml", catalog="b")
    sql(archive.path, BLOCK_FAULTS["data"], 1)
    assert [(each.source, each.remedy) for each in archive.verify()] == [
        ("first.xml", "ingest the same file again"),
        ("second.xml", "ingest the same file again, with --catalog 'b'"),
    ]
    archive.ingest(first)
    assert not archive.verify(deep=True)


def test_repair_joins_a_block_that_came_again_while_its_hash_was_garbled(archive):
    first = bulletin("a", 40, 400_000)
    archive.ingest(first)
    sql(archive.path, BLOCK_FAULTS["hash"], 1)
    archive.ingest(first.replace(b"a/39/origin", b"a/39/better"), catalog="b")
    assert archive.ingest(first)[0].repaired
    assert not archive.verify(deep=True)


def test_repair_never_guesses_between_lost_derived_blocks(archive):
    networks = "".join(f'<Network code="{code}"/>' for code in ("AA", "BB"))
    content = f'<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1">{networks}</FDSNStationXML>'.encode()
    archive.ingest(content)
    sql(archive.path, "DELETE FROM blocks WHERE id IN (SELECT block_id FROM derived_blocks)")
    assert not archive.ingest(content)[0].repaired
    assert [each.remedy for each in archive.verify()] == ["run `qmlreg rebuild`"] * 2
    archive.rebuild()
    assert not archive.verify(deep=True)


def test_a_document_is_held_against_its_own_hash(archive):
    content = document(quake("a", size=4))
    (stored,) = archive.ingest(content)
    other = blocks.pack(document(quake("a", size=5)))
    row = *other, blocks.checksum(other.sha256, other.data)
    sql(archive.path, "UPDATE blocks SET sha256 = ?, size = ?, data = ?, crc32 = ?", *row)
    assert [each.problem for each in archive.verify()] == ["its bytes do not match its hash"]
    with pytest.raises(ArchiveError, match="damaged"):
        archive.restore(stored.sha256)


@pytest.mark.parametrize(
    ("table", "garbling"),
    [
        ("summaries", "UPDATE summaries SET magnitude = magnitude + 0.1 WHERE id = 3"),
        ("states", "UPDATE states SET withdrawn = 0"),
        ("states", "DELETE FROM states WHERE id = (SELECT max(id) FROM states WHERE since_seq IS NULL)"),
        ("members", "UPDATE members SET rank = 1 - rank"),
        ("parts", "UPDATE parts SET supplies = 0 WHERE composition_id = 3"),
        ("picks", "DELETE FROM picks WHERE (revision_id, ordinal) = (SELECT revision_id, ordinal FROM picks)"),
        ("extras", "INSERT INTO extras VALUES ('zzz', 1, 0, 'invented', 0)"),
        ("registry", "UPDATE registry SET authority = 'org.exampel' WHERE authority = 'org.example'"),
        ("revisions", "UPDATE contexts SET context = replace(context, '1.2', '1.1')"),
        ("revisions", "UPDATE revisions SET start = start + 1 WHERE id = 2"),
        ("revisions", "UPDATE revisions SET sha256 = zeroblob(32) WHERE id = 2"),
        ("words", "INSERT INTO words (rowid, titles, notes) VALUES (9999, 'invented', '')"),
        ("words", "INSERT INTO words (words) VALUES ('delete-all')"),
        ("words", "DELETE FROM words_docsize"),
    ],
)
@pytest.mark.slow
def test_only_deep_finds_a_wrong_index(path, archive, table, garbling):
    script(path, garbling)
    assert all("the snapshot" in each.problem for each in archive.verify())
    found = archive.verify(deep=True)
    assert any(f"the table {table} differs" in each.problem for each in found)
    assert {each.remedy for each in found} == {"run `qmlreg rebuild`"}


def test_deep_takes_the_hashes_since_the_last_snapshot_filled_or_empty(path, archive):
    archive.ingest(document(quake("x"), quake("y")))
    sound = answers(archive)
    of_event = "id = (SELECT revision_id FROM registry WHERE public_id = ?)"
    sha256 = bytes.fromhex(archive.resolve("smi:test/x").sha256)
    sql(path, f"UPDATE revisions SET sha256 = ? WHERE {of_event}", sha256, "smi:test/x")
    sql(path, f"UPDATE revisions SET sha256 = NULL WHERE {of_event}", "smi:test/y")
    assert not archive.verify(deep=True)
    assert answers(archive) == sound


def test_lost_hashes_of_cited_revisions_are_named_and_a_rebuild_mends_them(path, archive, expected):
    sql(path, "UPDATE revisions SET sha256 = NULL")
    (found,) = archive.verify()
    assert "lack the hash" in found.problem and found.remedy == "run `qmlreg rebuild`"
    archive.rebuild(jobs=1)
    assert not archive.verify(deep=True)
    assert answers(archive) == expected


@pytest.mark.parametrize(
    ("garbling", "part", "problem"),
    [
        ("DELETE FROM documents WHERE id = 1", "file", "rows in receipts point at rows that documents lacks"),
        ("DELETE FROM receipts WHERE seq = 1", "document", "its receipt is lost"),
        ("UPDATE decisions SET detail = '{' WHERE seq = 5", "file", "decision 5 is not a JSON object"),
        ("UPDATE decisions SET seq = 1 WHERE seq = 5", "file", "both have the number 1"),
        ("DROP TABLE decisions", "file", "the table decisions is missing"),
        ("DELETE FROM revisions WHERE id = 1", "index", "rows that revisions lacks"),
        ("DROP INDEX summaries_by_time", "index", "summaries_by_time is missing"),
        ("DELETE FROM derived_blocks", "index", "blocks that belong to no document"),
        ("INSERT INTO blocks VALUES (NULL, x'01', 1, 1, x'01')", "index", "which no document uses"),
    ],
)
def test_verify_checks_what_holds_the_tables_together(path, archive, garbling, part, problem):
    script(path, garbling)
    assert any(each.part == part and problem in each.problem for each in archive.verify())


@pytest.mark.parametrize("name", ["blocks", "documents", "document_blocks", "receipts", "receipts_by_document"])
def test_a_torn_lasting_table_is_a_row_and_not_an_error(path, archive, name):
    tear_page(path, name)
    first = archive.verify(deep=True)[0]
    assert first.part == "file" and "backup" in first.remedy


def test_a_file_that_was_cut_short_is_damaged(path, qmlreg):
    path.write_bytes(path.read_bytes()[:150_000])
    error = qmlreg("verify", status=1).stderr
    assert b"catalog.db" in error and b"backup" in error


@pytest.mark.parametrize("garbled", [b"CREATE TABLE picks )", b"CREATE T\xc1BLE picks ("])
def test_a_garbled_list_of_tables_gives_an_error(path, archive, garbled):
    path.write_bytes(path.read_bytes().replace(b"CREATE TABLE picks (", garbled))
    for action in (archive.verify, archive.rebuild, archive.stats):
        with pytest.raises(ArchiveError, match="catalog.db: .*backup"):
            action()


@pytest.mark.parametrize("garbled", [b"curr\xe9nt_events", b"current_evints", b"current_events/**/"])
def test_a_garbled_view_is_named_and_a_rebuild_mends_it(path, archive, garbled):
    text = b"CREATE VIEW current_origins AS SELECT * FROM " + garbled
    change = f"UPDATE sqlite_schema SET sql = CAST(x'{text.hex()}' AS TEXT) WHERE name = 'current_origins'"
    script(path, f"PRAGMA writable_schema = ON; {change}")
    found = archive.verify()
    assert {each.part for each in found} == {"index"}
    assert "the view current_origins is not defined as it should be" in [each.problem for each in found]
    archive.rebuild(jobs=1)
    assert not archive.verify()


def table_of(rows):
    lines = (f"x{n},2020-01-01T00:{n // 60 % 60:02}:{n % 60:02},10,20,5,3\n" for n in range(rows))
    return f"id,time,latitude,longitude,depth,mag\n{''.join(lines)}".encode()


@pytest.mark.parametrize("rows", [1, 600])
@pytest.mark.parametrize(
    "fault",
    [
        "UPDATE conversions SET size = size + 1",
        "DELETE FROM conversion_blocks",
        "UPDATE conversion_blocks SET start = start + 7",
        "UPDATE conversion_blocks SET block_id = (SELECT min(block_id) FROM document_blocks)",
        "DELETE FROM blocks WHERE id IN (SELECT block_id FROM conversion_blocks)",
    ],
)
def test_the_same_file_repairs_a_conversion(archive, fault, rows):
    archive.ingest(table_of(rows), timezone="Europe/Paris")
    sound = archive.export()
    script(archive.path, fault)
    assert archive.verify()
    assert archive.ingest(table_of(rows))[0].repaired
    assert not archive.verify()
    assert archive.export() == sound


def test_a_conversion_that_cannot_be_made_again_is_said_to_stay_damaged(archive):
    archive.ingest(table_of(1))
    script(archive.path, "DELETE FROM conversion_blocks; UPDATE conversions SET sha256 = 'of another converter'")
    (result,) = archive.ingest(table_of(1))
    assert not result.repaired and "qmlreg recover" in result.warnings[0]
