"""`ingest --mint` gives loose ids to an authority."""

import hashlib
import re

import pytest
from lxml import etree

import registry
from registry import Archive, UsageError
from tests.samples import arrival, document, event, inventory, magnitude, origin, pick, ref


def located(hour, start="smi:local/", flavour=""):
    """A locator's file, whose ids are the same each time."""
    method = "<methodID>smi:local/hypo71</methodID><earthModelID>iasp91</earthModelID>"
    agency = "<creationInfo><agencyURI>https://example.org/</agencyURI></creationInfo>"
    time = f"2020-01-01T{hour:02}:00:00Z"
    parts = origin("o 1", method, agency, arrival("a", "p"), time=time), magnitude("m"), pick("p")
    own = ref("preferredOriginID", "o 1") + '<comment id="smi:test/c"><text>smi:local/prose</text></comment>'
    if flavour:
        units = (*parts, event("e", own, ref("originReference", "o 1")))
    else:
        units = (event("e", own, *parts, '<x:from xmlns:x="urn:x">smi:local/p</x:from>'),)
    return document(*units, flavour=flavour).replace(b"smi:test/", start.encode())


def start_of(content):
    return f"smi:org.example/{hashlib.sha256(content).hexdigest()[:16]}"


@pytest.mark.parametrize(("start", "bare"), [("smi:local/", ""), ("quakeml:LOCAL/", ""), ("", "-id")])
def test_ids_become_distinct_and_references_follow(archive, quakeml_schema, start, bare):
    files = [located(hour, start) for hour in (1, 2)]
    assert [each.new for each in archive.ingest(*files, mint="Org.Example")] == [1, 1]
    for content in files:
        own = start_of(content) + bare
        (row,) = archive.arrivals(eventid=f"{own}/e")
        assert (row.origin_id, row.pick_id, row.station) == (f"{own}/o~201", f"{own}/p", "AAA")
        match = archive.resolve(f"{own}/e")
        assert match.original() == content and f"{start_of(content)}/p</x:from>" in match.xml
        assert "https://example.org/" in match.xml and "smi:local/prose" in match.xml
        assert [archive.resolve(f"{own}/{name}").kind for name in ("catalog", "c")] == ["eventParameters", "comment"]
    for shared in ("hypo71", "iasp91"):
        assert archive.cited_by(f"smi:org.example/{shared}").count() == 2
    assert [row.authority for row in archive.authorities()] == ["org.example"]
    quakeml_schema.assertValid(etree.fromstring(archive.export().replace(b"https://example.org/", b"smi:a.b/c")))


@pytest.mark.parametrize("flavour", ["", "-rt"])
def test_files_that_were_joined_stay_apart(archive, flavour):
    archive.ingest(located(1, flavour=flavour) + located(2, flavour=flavour), mint="org.example")
    rows = list(archive.events())
    assert sorted(row.time.hour for row in rows) == [1, 2]
    assert len({row.id for row in rows}) == len({row.origin_id for row in rows}) == 2


def test_any_format_of_events_is_minted_and_other_ids_stay(archive):
    table = b"time,latitude,longitude,mag\n2021-03-04T05:06:07Z,46.1,7.5,2.4\n"
    wide = located(1).decode().replace("UTF-8", "UTF-16").encode("utf-16")
    *_, stations = archive.ingest(table, wide, located(2, "smi:test/"), inventory(2020), mint="org.example")
    starts = [row.id.partition("/e")[0] for row in archive.events()]
    assert starts == [start_of(table), "smi:test", start_of(wide)]
    assert stations.warnings == ["--mint has no effect on the format stationxml"]
    assert start_of(table).encode() in registry.convert(table, to="quakeml", mint="org.example")


def test_a_held_file_is_minted_in_place_and_that_lasts(archive, tmp_path):
    path = tmp_path / "a.xml"
    path.write_bytes(located(1))
    archive.ingest(path)
    archive.snapshot("before")
    archive.publish(tmp_path / "public.db")
    assert archive.ingest(path, mint="org.example")[0].status == "stored"
    assert [archive.ingest(path, **how)[0].status for how in ({"mint": "org.example"}, {})] == ["unchanged"] * 2
    archive.snapshot("after")
    archive.rebuild()
    assert not archive.verify(deep=True)
    archive.restore_all(tmp_path / "folder")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "folder")
    archive.publish(tmp_path / "public.db")
    with pytest.warns(UserWarning, match="the snapshots before are left out"):
        archive.publish(tmp_path / "anew.db")
    for each in (archive.path, *(tmp_path / name for name in ("loaded.db", "public.db", "anew.db"))):
        with Archive(each) as copy:
            assert [row.id for row in copy.events()] == [f"{start_of(located(1))}/e"], each
    with archive.as_of("before") as past:
        assert [row.id for row in past.events()] == ["smi:local/e"]
    archive.ingest(path, as_="quakeml")
    assert [row.id for row in archive.events()] == ["smi:local/e"]


def test_a_corrected_file_replaces_its_first_edition(archive, tmp_path):
    path = tmp_path / "a.xml"
    path.write_bytes(located(1))
    (first,) = archive.ingest(path, mint="org.example")
    path.write_bytes(located(2))
    assert "--replaces" in archive.ingest(path, mint="org.example", dry_run=True)[0].warnings[0]
    archive.ingest(path, mint="org.example", replaces=first.sha256)
    assert [row.time.hour for row in archive.events()] == [2]


def test_a_corrected_file_does_not_list_its_events_twice(archive, tmp_path):
    path = tmp_path / "a.xml"
    first = located(1)
    corrected = first.replace(b"01:00:00Z", b"01:00:02Z")
    for earlier, later in ((None, first), (first, corrected), (corrected, first)):
        path.write_bytes(later)
        archive.ingest(path, mint="org.example")
        assert [row.id for row in archive.events()] == [f"{start_of(later)}/e"]
        if earlier:
            assert archive.resolve(f"{start_of(earlier)}/e").successor == f"{start_of(later)}/e"
    archive.rebuild()
    assert archive.events().count() == 1 and not archive.verify(deep=True)

    # Another file's event is another, however near, and so is a later one of this file.
    archive.ingest(first.replace(b"01:00:00Z", b"01:00:01Z"), name="b.xml", mint="org.example")
    path.write_bytes(first.replace(b"01:00:00Z", b"01:00:20Z"))
    archive.ingest(path, mint="org.example")
    assert archive.events().count() == 3


def test_a_relocated_row_keeps_its_minted_id(archive, tmp_path):
    path = tmp_path / "rows.csv"
    tables = [b"id,time,latitude,longitude\n1,2021-03-04T05:06:0%dZ,46.1,7.5\n" % second for second in (7, 8)]
    for table in tables:
        path.write_bytes(table)
        assert archive.ingest(path, mint="org.example")[0].warnings == []
    assert [(row.id, row.time.second) for row in archive.events()] == [(f"{start_of(tables[0])}/event/1", 8)]


def test_a_large_file_and_a_broken_one(archive):
    large = document(*(event(f"smi:local/{n}", origin(f"smi:local/{n}/o"), f"<!--{'x' * 9000}-->") for n in range(300)))
    stored, refused = archive.ingest(large, located(1).replace(b"</pick>", b""), mint="org.example", jobs=1)
    assert stored.new == archive.ids(start_of(large), kind="event").count() == 300
    assert refused.status == "refused" and re.search(r"line 4: is not well-formed", refused.error)


@pytest.mark.parametrize("authority", ["local", "", "a b", "org.example/more", "x"])
def test_a_bad_authority_is_refused(archive, authority):
    with pytest.raises(UsageError, match="mint: "):
        archive.ingest(located(1), mint=authority)
