"""An event that was withdrawn does not come out as a live earthquake."""

import pytest

from registry import Archive
from tests.samples import document, quake


@pytest.fixture
def withdrawn(archive):
    archive.ingest(document(*(quake(name, "<type>earthquake</type>") for name in ("kept", "gone")), quake("untyped")))
    archive.snapshot("before")
    for name in ("gone", "untyped"):
        archive.withdraw(name, "a duplicate")
    return archive


@pytest.mark.parametrize("format", ["quakeml", "json", "text"])
def test_an_export_marks_what_was_withdrawn_for_as_long_as_it_is(withdrawn, tmp_path, format):
    def marks(archive):
        return archive.export(format=format, include_withdrawn=True).count(b"not existing")

    assert (marks(withdrawn), marks(withdrawn.as_of("before"))) == (2, 0)
    assert "not existing" not in withdrawn.resolve("gone").xml
    if format != "text":
        with Archive(tmp_path / "other.db") as other:
            other.ingest(withdrawn.export(format=format, include_withdrawn=True))
            assert [row.id for row in other.events()] == ["smi:test/kept"]
    withdrawn.withdraw("gone", undo=True)
    assert marks(withdrawn) == 1


def test_obspy_gets_the_mark_too(withdrawn):
    catalog = withdrawn.events(include_withdrawn=True).to_obspy()
    assert sorted(each.event_type for each in catalog) == ["earthquake", "not existing", "not existing"]
