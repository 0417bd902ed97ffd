"""An epoch in a newer document supersedes the older documents' epochs that it overlaps."""

from datetime import date

import pytest

from tests.samples import epoch, inventory


def downloads(shared, name):
    return [shared / f"faults/{name}.{n}.xml" for n in (1, 2)]


def station(year, *spans, start=2000):
    channels = (epoch("Channel", "HHZ", *span) for span in spans)
    return inventory(year, epoch("Network", "XX", 2000, None, epoch("Station", "AAA", start, None, *channels)))


def starts(archive, level="channel"):
    return [each.start.year for each in archive.stations(level=level)]


def test_a_channel_whose_start_was_corrected_leaves_no_stale_epoch(in_every_order, shared):
    for archive in in_every_order(*downloads(shared, "stale-epoch")):
        assert [each.start.date() for each in archive.stations()] == [date(2020, 1, 1), date(2021, 4, 20)]
        assert [archive.response("XX.AAA..HHZ", at=f"2021-04-{day}").sensitivity for day in (10, 21)] == [1e9, 2e9]


def test_a_network_whose_start_was_corrected_is_one(in_every_order, shared):
    for archive in in_every_order(*downloads(shared, "network-start")):
        assert [starts(archive, level) for level in ("network", "station", "channel")] == [[1999], [2000], [2000]]


def test_what_stands_inside_a_superseded_network_is_kept(in_every_order, shared):
    for archive in in_every_order(*downloads(shared, "per-station")):
        assert [each.id for each in archive.stations(level="station")] == ["XX.AAA", "XX.BBB"]
        assert [each.id for each in archive.stations()] == ["XX.AAA..HHZ", "XX.BBB..HHZ"]


@pytest.mark.parametrize(
    ("older", "newer", "left"),
    [
        ([(2000, 2005), (2005, None)], [(2002, None)], [2002]),
        ([(2001, None)], [(2000, 2005), (2005, None)], [2000, 2005]),
        ([(2000, 2005)], [(2005, None)], [2000, 2005]),
        ([(2000, 2006), (2005, None)], [], [2000, 2005]),
    ],
    ids=["merged", "split", "only touching", "overlapping in one document"],
)
def test_only_an_overlap_with_a_newer_document_supersedes(in_every_order, older, newer, left):
    for archive in in_every_order(station(2021, *older), station(2022, *newer)):
        assert starts(archive) == left


def test_a_channel_outlasts_its_superseded_station_epoch(in_every_order):
    for archive in in_every_order(station(2021, (2003, None)), station(2022, start=2001)):
        assert (starts(archive, "station"), starts(archive)) == ([2001], [2003])


def test_a_correction_in_a_document_of_the_same_date_supersedes(archive):
    archive.ingest(station(2021, (2003, None)), station(2021, (2004, None)))
    assert starts(archive) == [2004]


def test_a_superseded_epoch_is_there_in_the_past_and_after_a_withdrawal(archive):
    archive.ingest(station(2021, (2003, None)))
    archive.snapshot("before")
    (newer,) = archive.ingest(station(2022, (2004, None)))
    archive.snapshot("after")
    archive.withdraw(newer.sha256, "a mistake")
    assert [starts(each) for each in (archive.as_of("before"), archive.as_of("after"), archive)] == [
        [2003],
        [2004],
        [2003],
    ]
