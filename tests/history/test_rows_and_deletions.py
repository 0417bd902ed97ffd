"""What a table's row, an undated deletion, a rewritten file and a new reading do to an event."""

import pytest

from tests.samples import arrival, document, event, magnitude, origin, pick, quake, ref


def row(size=4.1, status="reviewed", updated=None, latitude=10.5):
    """A table that tells of the event `a` of the samples."""
    dates = ("", "") if updated is None else (",updated", f",{updated}")
    headings = f"id,time,latitude,longitude,depth,mag,status{dates[0]}"
    return f"{headings}\nsmi:test/a,2020-01-01T00:00:01,{latitude},20,8,{size},{status}{dates[1]}\n".encode()


def reloc(size=2.1, latitude=10.5):
    return f"7 {latitude} 20.0 8.0 0.0 0.0 0.0 10.0 10.0 10.0 2020 1 1 0 0 1.0 {size} 0 0 10 10 -9.0 0.01 1\n".encode()


def bulletin(name="a"):
    located = origin("o", arrival("arrival", "p"))
    named = ref("preferredOriginID", "o"), ref("preferredMagnitudeID", "m")
    return document(event(name, *named, located, magnitude("m", 3.0), pick("p")))


def sizes(archive, **filters):
    return sorted(each.magnitude for each in archive.events(**filters))


def test_the_shared_row_comes_back_from_its_deletion(archive, shared):
    for number, expected in ((1, [4.1]), (2, []), (3, [4.2])):
        archive.ingest(shared / f"misreads/identity/deleted.{number}.csv")
        assert sizes(archive) == expected


def test_an_undated_deletion_has_the_date_of_what_it_displaced(archive):
    archive.ingest(document(quake("a", created="2020-02-02")), document(event("a", "<type>not existing</type>")))
    assert sizes(archive) == []
    archive.ingest(document(quake("a", size=3, created="2020-02-01")), document(quake("a", size=3.5)))
    assert sizes(archive) == []
    archive.ingest(document(quake("a", size=5, created="2020-02-03")))
    assert sizes(archive) == [5]


def test_an_undated_deletion_that_displaced_nothing_has_the_date_of_its_receipt(archive):
    archive.ingest(row(status="deleted"), received="2020-03-01")
    archive.ingest(row(updated="2020-02-28"))
    assert sizes(archive) == []
    archive.ingest(row(4.4, updated="2020-03-02"))
    assert sizes(archive) == [4.4]


@pytest.mark.parametrize("deletions", [[4.1], [4.1, 4.0]])
def test_an_undated_row_brings_back_an_event_that_was_first_heard_of_as_deleted(archive, deletions):
    for size in deletions:
        archive.ingest(row(size, status="deleted"))
    for size in (4.1, 4.3):
        archive.ingest(row(size))
        assert sizes(archive) == [size]


@pytest.mark.parametrize(("live", "expected"), [(False, []), (True, [4.0])])
def test_a_dated_revision_from_before_a_deletion_ends_it_only_if_it_is_live(archive, live, expected):
    known = quake("a", created="2020-02-02")
    archive.ingest(document(known), row(status="deleted"))
    archive.ingest(document(known, name="smi:test/again"), live=live)
    assert sizes(archive) == expected


@pytest.mark.parametrize("live", [False, True])
def test_a_row_that_a_rewritten_table_repeats_does_not_undo_a_review(archive, tmp_path, live):
    path = tmp_path / "automatic.csv"
    path.write_bytes(row(5.1))
    archive.ingest(path, row(3.2))
    appended = b"smi:test/b,2020-01-02T00:00:00,11,21,8,2.0,automatic\n"
    path.write_bytes(row(5.1) + appended)
    archive.ingest(path, live=live)
    assert sizes(archive) == [2.0, 3.2]
    path.write_bytes(row(5.2) + appended)
    archive.ingest(path, live=live)
    assert sizes(archive) == [2.0, 5.2]


def test_the_shared_table_loses_the_magnitude_of_its_wrong_column(archive, shared):
    for heading, expected in (("nsta", [7.0]), ("", [None])):
        archive.ingest(shared / "misreads/identity/wrong-option.csv", column={"magnitude": heading})
        assert sizes(archive) == expected
    assert len(archive.magnitudes()) == 0


def test_a_new_reading_leaves_nothing_of_the_old_over_a_bulletin(archive):
    table = b"id,time,latitude,longitude,gap\nsmi:test/a,2020-01-01T00:00:01,10.5,20,9\n"
    archive.ingest(bulletin())
    archive.ingest(table, column={"magnitude": "gap"})
    assert sizes(archive) == [9]
    archive.ingest(table, column={"magnitude": ""})
    assert [(each.latitude, each.magnitude) for each in archive.events()] == [(10.5, 3.0)]


def test_a_new_reading_leaves_other_catalogs_alone(archive):
    for catalog in ("kept", "corrected"):
        archive.ingest(row(), catalog=catalog)
    archive.ingest(row(), catalog="corrected", depth_unit="m")
    assert {each.catalog: each.depth_km for each in archive.events()} == {"kept": 8, "corrected": 0.008}


def test_the_shared_relocation_keeps_the_old_origin_and_its_arrivals(archive, shared):
    archive.ingest(shared / "misreads/identity/relocated.1.xml")
    (old,) = archive.origins()
    archive.ingest(shared / "misreads/identity/relocated.2.reloc", authority="smi:org.example/event/")
    assert [(each.latitude, each.magnitude) for each in archive.events()] == [(-22.494518, 2.1)]
    assert sorted(each.latitude for each in archive.origins()) == sorted([old.latitude, -22.494518])
    assert [each.origin_id for each in archive.arrivals()] == [old.id] * 13


def test_a_row_replaces_earlier_rows_and_lies_over_the_bulletin(archive):
    archive.ingest(bulletin(), row(4.1, latitude=10.5), row(4.2, latitude=10.75))
    assert [(each.latitude, each.magnitude) for each in archive.events()] == [(10.75, 4.2)]
    assert sorted(each.latitude for each in archive.origins()) == [10, 10.75]
    assert sorted(each.magnitude for each in archive.magnitudes()) == [3.0, 4.2]
    assert [each.origin_id for each in archive.arrivals()] == ["smi:test/o"]


def test_hypodds_input_has_the_arrivals_under_their_own_hypocentre(archive):
    archive.ingest(bulletin(), row())
    header, phase = archive.export(format="hypodd").decode().splitlines()
    assert float(header.split()[7]) == 10
    assert (phase.split()[0][-3:], float(phase.split()[1])) == ("AAA", 5)


def test_a_relocation_without_a_magnitude_keeps_the_bulletins(archive):
    archive.ingest(bulletin("7"))
    archive.ingest(reloc(size=0.0), authority="smi:test/")
    assert [(each.latitude, each.magnitude) for each in archive.events()] == [(10.5, 3.0)]


def test_a_part_with_the_same_id_is_replaced_and_keeps_its_arrivals(archive):
    archive.ingest(b"# 2020 1 1 0 0 0.0 10.0 20.0 5.0 3.0 0 0 0 7\nAAA 5.0 1.0 P\n", reloc())
    (only,) = archive.origins()
    assert only.latitude == 10.5
    assert [each.origin_id for each in archive.arrivals()] == [only.id]


def test_a_document_that_is_withdrawn_from_one_catalog_stays_in_the_other(archive, qmlreg):
    for catalog in ("right", "wrong"):
        (result,) = archive.ingest(row(), catalog=catalog)
    qmlreg("withdraw", result.sha256[:12], "--catalog", "wrong", "--reason", "a slip")
    assert [each.catalog for each in archive.events()] == ["right"]
    archive.rebuild(jobs=1)
    assert [each.catalog for each in archive.events()] == ["right"]
    archive.withdraw(result.sha256, undo=True, catalog="wrong")
    assert sorted(each.catalog for each in archive.events()) == ["right", "wrong"]
