"""A correction takes effect, with or without a new date, and whatever does not take effect is explained."""

import json
from itertools import pairwise

import pytest

from registry import Archive
from tests.samples import document, event, magnitude, origin, pick, quake, ref

JAN, FEB, MAR = (f"2020-0{month}-15T00:00:00Z" for month in (1, 2, 3))
INTERNAL = 'xmlns:m="urn:quakeml-registry:eqxml" m:scope="internal"'
SIZES = pytest.mark.parametrize("padding", [0, 1_200_000], ids=["small", "large"])


def version(size, *children, created=JAN, sent=None):
    return document(quake("a", *children, size=size, created=created), created=sent)


def sizes(archive):
    return [each.magnitude for each in archive.events()]


def rules(archive):
    return [(each.magnitude, each.rule) for each in archive.history("smi:test/a")]


@pytest.fixture
def rewrite(archive, tmp_path):
    """Write a file of the folder `in`, and ingest it."""
    (tmp_path / "in").mkdir()

    def run(content, name="latest.xml", **how):
        (tmp_path / "in" / name).write_bytes(content)
        return archive.ingest(tmp_path / "in" / name, **how)[0]

    return run


def test_a_correction_with_no_new_date_takes_effect_whatever_its_hash(archive):
    for size in (9.0, 0.9):
        (result,) = archive.ingest(document(*(quake(f"e{n}", size=size, created=JAN) for n in range(20))))
    assert (result.revised, result.older, result.reason) == (20, 0, None)
    assert sizes(archive) == [0.9] * 20


@pytest.mark.parametrize("name", ["same-date", "same-date-c"])
def test_an_earthquake_that_is_retyped_on_the_same_date(archive, shared, name):
    _, second = archive.ingest(shared / f"faults/{name}.1.xml", shared / f"faults/{name}.2.xml")
    assert (second.revised, second.older) == (1, 0)
    assert [each.event_type for each in archive.events()] == ["quarry blast"]
    assert [each.event_type for each in archive.history("event/1")] == ["earthquake", "quarry blast"]
    assert [each.id for each in archive.magnitudes() if each.id.endswith("extra")] == []


def test_a_modification_time_decides_in_any_order(in_every_order, shared):
    for archive in in_every_order(*(shared / f"faults/same-date.{n}.xml" for n in (1, 2))):
        assert [each.event_type for each in archive.events()] == ["quarry blast"]


def test_a_fallback_passes_over_a_rejected_origin(archive, shared):
    archive.ingest(shared / "faults/rejected-origin.xml")
    first, second = archive.events(orderby="time-asc")
    assert (first.latitude, first.longitude, first.depth_km) == (10, 20, 8)
    assert second.origin_id == "smi:org.example/origin/only"


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("step", [1, -1])
def test_an_origin_product_does_not_displace_its_twin_with_phases(archive, corpus, step, live):
    twins = [corpus / f"quakeml/pdl-{kind}_nc72418635_nc_1427489045050.xml" for kind in ("phase-data", "origin")]
    _, second = archive.ingest(twins[::step], live=live)
    assert (second.revised, second.older) == ((0, 1) if step == 1 else (1, 0))
    (row,) = archive.events()
    assert [each.source for each in archive.history(row.id) if each.current] == [str(twins[0])]


def test_an_event_that_was_changed_in_obspy_becomes_current(archive):
    pytest.importorskip("obspy")
    archive.ingest(version(4, pick("p"), sent=FEB))
    catalog = archive.events().to_obspy()
    catalog[0].magnitudes[0].mag = 4.5
    assert archive.ingest(catalog)[0].revised == 1
    assert sizes(archive) == [4.5]


@SIZES
@pytest.mark.parametrize("created", [JAN, None])
@pytest.mark.slow
def test_a_file_that_is_changed_and_changed_back(archive, rewrite, created, padding):
    for size in (1, 2, 1, 2, 1):
        result = rewrite(version(size, f"<!-- {'x' * padding} -->", created=created))
        assert (result.status, result.new + result.revised, sizes(archive)) == ("stored", 1, [size])
    assert [(each.magnitude, each.current) for each in archive.history("a")] == [(2, False), (1, True)]
    assert [sizes(archive.as_of(each.received)) for each in archive.documents()] == [[1], [2], [1], [2], [1]]
    assert not archive.verify(deep=True)


@SIZES
def test_a_file_that_goes_back_to_an_earlier_date_gets_no_receipt_and_is_told_why(archive, rewrite, padding):
    old = version(1, f"<!-- {'x' * padding} -->")
    rewrite(old)
    rewrite(version(2, created=FEB))
    result = rewrite(old)
    assert (result.status, sizes(archive), len(archive.documents())) == ("unchanged", [2], 2)
    assert "later date" in result.reason
    assert not archive.verify(deep=True)


def test_earlier_bytes_from_elsewhere_are_not_received_again(archive, rewrite):
    rewrite(version(1))
    rewrite(version(2))
    results = rewrite(version(1), "copy.xml"), *archive.ingest(version(1))
    assert ([each.status for each in results], sizes(archive)) == (["unchanged"] * 2, [2])


def test_files_of_one_name_in_two_folders_are_two_paths(archive, tmp_path, monkeypatch):
    for size in (1, 2):
        (tmp_path / str(size)).mkdir()
        (tmp_path / f"{size}/events.xml").write_bytes(version(size))
    for size in (1, 2, 1):
        monkeypatch.chdir(tmp_path / str(size))
        archive.ingest("events.xml")
    assert (sizes(archive), len(archive.documents())) == ([2], 2)


@pytest.mark.parametrize(
    "days",
    [
        [{"a": 1, "b": 2, "c": 3}],
        [{"a": 1, "b": 2}, {"a": 3}, {"a": 1}],
        [{"a": 1, "b": 2}, {"a": 2, "c": 3}],
    ],
    ids=["ties", "changed back", "changed into a copy"],
)
def test_a_repeated_ingest_of_a_folder_changes_nothing(archive, tmp_path, days):
    (folder := tmp_path / "in").mkdir()
    for files in days:
        for name, size in files.items():
            (folder / f"{name}.xml").write_bytes(version(size))
        archive.ingest(folder)
        before = sizes(archive), list(archive.documents())
        assert {each.status for each in archive.ingest(folder)} == {"unchanged"}
        assert (sizes(archive), list(archive.documents())) == before


def test_a_live_source_is_followed_whatever_its_dates(archive):
    for size, created in ((3, MAR), (1, JAN), (2, None), (3, MAR)):
        archive.ingest(version(size, created=created), live=True)
        assert sizes(archive) == [size]
    assert archive.ingest(version(3, created=MAR), live=True)[0].status == "unchanged"
    assert len(archive.documents()) == 4


def test_a_live_source_does_not_bring_back_a_withdrawn_document(archive):
    _, mistake = archive.ingest(version(1), version(2), live=True)
    archive.withdraw(mistake.sha256, "a mistake")
    assert (archive.ingest(version(2), live=True)[0].status, sizes(archive)) == ("unchanged", [1])


def test_prefer_holds_until_a_live_source_sends_something_new(archive):
    archive.ingest(version(1), live=True)
    archive.ingest(version(2), prefer=True)
    archive.ingest(version(1), live=True)
    assert sizes(archive) == [2]
    archive.ingest(version(3), live=True)
    assert sizes(archive) == [3]


def test_a_tie_goes_by_the_time_of_receipt_that_was_given(archive):
    archive.ingest(version(2), received="2022-01-01")
    (result,) = archive.ingest(version(1), received="2021-01-01")
    assert (result.older, sizes(archive), sizes(archive.as_of("2021-06-01"))) == (1, [2], [1])
    assert "came after it" in result.reason


@pytest.mark.parametrize(
    ("late", "rule", "why"),
    [
        (version(1, created=JAN), "earlier date", "has a later date"),
        (version(1, created=None), "undated", "it is undated"),
        (version(1, created=FEB, sent=FEB), "earlier document", "a later document"),
        (version(5, created=FEB), "only leaves out", "only leaves things out"),
        (document(event("a"), created=MAR), "empty", "it is empty"),
        (document(quake("a", created=MAR, attributes=INTERNAL)), "not public", "is internal"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
@pytest.mark.slow
def test_ingest_and_history_say_why_something_is_older(archive, qmlreg, tmp_path, late, rule, why):
    archive.ingest(version(5, pick("p"), created=FEB, sent=MAR))
    (tmp_path / "late.xml").write_bytes(late)
    done = qmlreg("ingest", "late.xml", "--format", "jsonl")
    assert json.loads(done.stdout)["older"] == 1
    assert [each for each in ("late.xml", "smi:test/a", why, "--prefer") if each not in done.stderr.decode()] == []
    assert [each.rule for each in archive.history("a")] == [rule, "first"]
    archive.ingest(late, prefer=True)
    assert archive.history("a")[0].current == (rule not in ("empty", "not public"))


def test_the_plain_command_says_why_too_and_is_otherwise_silent(qmlreg, tmp_path):
    for size, created in enumerate((JAN, FEB, MAR)):
        (tmp_path / f"{size}.xml").write_bytes(version(size, created=created))
    assert b"older:" not in qmlreg("ingest", "0.xml", "2.xml").stderr
    assert b"--prefer overrules" in qmlreg("ingest", "1.xml").stderr


def test_history_names_each_rule_and_lists_a_correction_after_what_it_corrected(archive, qmlreg):
    archive.ingest(version(1, created=None), version(2), version(3, created=FEB, sent=FEB))
    archive.ingest(version(4, created=FEB, sent=MAR), version(5, created=FEB))
    archive.ingest(version(6), live=True)
    archive.ingest(version(7), prefer=True)
    placed = ["first", "dated before undated", "later date", "later document", "later receipt", "live source"]
    assert rules(archive) == list(enumerate([*placed, "preferred"], 1))
    assert archive.diff("a").summary == ["ML 6 to 7"]
    assert json.loads(qmlreg("history", "smi:test/a", "--format", "json").stdout)[4]["rule"] == "later receipt"


@pytest.mark.parametrize("together", [False, True])
def test_equal_real_time_events_are_told_apart_by_their_origins(archive, tmp_path, together):
    same = event("smi:local/e", ref("originReference", "smi:local/o"), ref("magnitudeReference", "smi:local/m"))
    files = [
        document(same, origin("smi:local/o", time=time), magnitude("smi:local/m", size), flavour="-rt")
        for size, time in enumerate((JAN, FEB, MAR), 1)
    ]
    results = archive.ingest(files) if together else [archive.ingest(each)[0] for each in files]
    assert [(each.new, each.unchanged) for each in results] == [(1, 0)] * 3
    assert not archive.verify(deep=True)
    archive.restore_all(tmp_path / "plain")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "plain")
        for each in (archive, loaded):
            assert [(row.time.month, row.magnitude) for row in each.events()] == [(3, 3), (2, 2), (1, 1)]
            assert each.export().count(b"<origin ") == 3


def test_one_id_on_a_chain_of_events_hours_apart_gets_a_finding(archive):
    times = [f"2020-01-01T{hour:02}:00:00Z" for hour in range(0, 24, 5)]
    for before, time in pairwise([None, *times]):
        archive.ingest(document(quake("a", time=time)))
        assert before or not archive.findings()
    assert [each.code for each in archive.findings()] == ["drifting-event-id"]
    archive.ingest(document(*(quake("a", time=time) for time in times)))
    assert archive.events().count() == len(times)
    assert [each.code for each in archive.findings()] == ["reused-event-id"]
