"""What holds for every result and filter of an Archive."""

import pytest

from registry import Archive, UsageError
from tests.samples import document, event, origin, pick, quake


def test_rows_that_were_listed_follow_a_later_ingest(archive):
    archive.ingest(document(quake("a")))
    rows = archive.events()
    assert len(list(rows)) == 1
    archive.ingest(document(quake("b")))
    assert (sum(1 for _ in rows), len(rows), rows.count(), rows[1].id) == (2, 2, 2, "smi:test/b")


def test_a_relative_path_outlasts_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Archive("rel.db") as archive:
        archive.ingest(document(quake("a")))
        match = archive.resolve("a")
        assert archive.path == "rel.db"
        archive.close()
        (tmp_path / "below").mkdir()
        monkeypatch.chdir("below")
        assert b"smi:test/a" in match.document()
        archive.ingest(document(quake("b")))
        assert (archive.events().count(), archive.path) == (2, str(tmp_path / "rel.db"))
    assert list((tmp_path / "below").iterdir()) == []


@pytest.mark.parametrize("name", ["agency", "contributor", "authority", "eventtype", "station", "network", "phase"])
def test_an_empty_list_matches_nothing_and_a_number_is_refused(archive, name):
    archive.ingest(document(event("a", origin("o"), pick("p"))))
    assert (archive.picks().count(), archive.picks(**{name: []}).count()) == (1, 0)
    with pytest.raises(UsageError, match=f"{name}: 5 is neither text nor a list"):
        archive.picks(**{name: 5})
