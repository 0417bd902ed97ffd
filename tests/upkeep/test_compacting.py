from registry import Archive
from registry.upkeep import compacting
from tests.samples import document, quake
from tests.upkeep.archives import sql

MANY = document(*(quake(f"e{n}", time=f"{9000 - n}-01-01T00:00:00Z") for n in range(3000)))


def test_an_archive_that_doubles_is_packed_unless_it_has_a_users_table(tmp_path, monkeypatch):
    monkeypatch.setattr(compacting, "_WORTH_IT", range(10**9))
    pages = {}
    for name in ("plain", "own"):
        with Archive(tmp_path / name) as archive:
            archive.ingest(document(quake("first")))
            if name == "own":
                sql(archive.path, "CREATE TABLE notes (text)")
                sql(archive.path, "INSERT INTO notes (rowid, text) VALUES (7, 'felt')")
            archive.ingest(MANY, jobs=1)
            assert archive.events().count() == 3001 and not archive.verify()
        [(pages[name],)] = sql(archive.path, "PRAGMA page_count")
    assert pages["plain"] < 0.95 * pages["own"]
    assert sql(tmp_path / "own", "SELECT rowid FROM notes") == [(7,)]
