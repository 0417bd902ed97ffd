import pytest

from registry import AmbiguousError, Archive, NotFoundError, read_stationxml
from tests.samples import document, pick, quake

GAIN = "<InstrumentSensitivity><Value>{}</Value><Frequency>1</Frequency></InstrumentSensitivity>"


def place(latitude):
    return f"<Latitude>{latitude}</Latitude><Longitude>179.5</Longitude><Elevation>9</Elevation>"


def channel(start, end=None, latitude=1, gain=None):
    dates = f'startDate="{start}-01-01T00:00:00"' + (f' endDate="{end}-01-01T00:00:00"' if end else "")
    response = f"<Response>{GAIN.format(gain)}</Response>" if gain else ""
    return f'<Channel code="HHZ" locationCode="  " {dates}>{place(latitude)}{response}</Channel>'


def inventory(year, *channels, name="Here"):
    station = f'<Station code="AAA" startDate="2000-01-01T00:00:00">{place(7)}<Site><Name>{name}</Name></Site>'
    return (
        f'<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"><Created>{year}-01-01T00:00:00</Created>'
        f'<Network code="XX">{station}{"".join(channels)}</Station></Network></FDSNStationXML>'
    ).encode()


TWO = inventory(2021, channel(2000, 2010, 1, gain=100), channel(2010, None, 2, gain=200))


def test_an_epoch_is_chosen_by_time(archive):
    archive.ingest(TWO)
    assert "<Latitude>1<" in archive.resolve("XX.AAA..HHZ", at="2005-01-01").xml
    assert archive.resolve("FDSN:XX_AAA__H_H_Z", at="2010-01-01").data["latitude"] == 2
    assert [archive.resolve(name).kind for name in ("xx.aaa", "FDSN:XX")] == ["Station", "Network"]
    assert archive.response("XX.AAA.--.HHZ", at="2020-01-01").sensitivity == 200
    with pytest.raises(AmbiguousError):
        archive.response("XX.AAA..HHZ")
    with pytest.raises(NotFoundError, match="not at 1999"):
        archive.resolve("XX.AAA..HHZ", at="1999-01-01")


@pytest.mark.parametrize("step", [1, -1])
def test_a_newer_document_supersedes_and_erases_nothing(archive, step):
    archive.ingest([TWO, inventory(2022, channel(2010, None, 3)), inventory(2023, name="Renamed")][::step])
    assert [(each.latitude, each.sensitivity) for each in archive.stations()] == [(1, 100), (3, 200)]
    assert [each.name for each in archive.stations(level="station")] == ["Renamed"]
    assert archive.response("XX.AAA..HHZ", at="2020-01-01").sensitivity == 200
    assert [each.after for each in archive.diff("XX.AAA..HHZ", at="2020-01-01").changes] == ["3"]
    assert [each.after for each in archive.diff("XX.AAA").changes] == ["Renamed"]


@pytest.mark.parametrize(
    ("filters", "count"),
    [
        ({"station": "A?A", "channel": "HH*", "location": "--"}, 2),
        ({"channel": "-HHZ"}, 0),
        ({"starttime": "2010-01-01"}, 2),
        ({"starttime": "2010-01-02"}, 1),
        ({"startafter": "2000-01-01"}, 1),
        ({"endbefore": "2030-01-01"}, 1),
        ({"minlongitude": 179, "maxlongitude": -179, "minlatitude": 2}, 1),
        ({"latitude": 7, "longitude": -179.9, "maxradius": 1, "level": "station"}, 1),
        ({"level": "network", "channel": "BHZ"}, 0),
        ({"level": "network", "station": "AAA"}, 1),
    ],
)
def test_filters(archive, filters, count):
    archive.ingest(TWO)
    assert len(archive.stations(**filters)) == count


def test_a_pick_finds_the_epoch_that_was_open_and_one_without_is_reported(archive):
    picks = pick("new"), pick("old", time="2005-01-01T00:00:00Z"), pick("early", time="1990-01-01T00:00:00Z")
    archive.ingest(document(quake("a", *picks)))
    assert not archive.findings()
    archive.ingest(TWO)
    assert [each.station_latitude for each in archive.picks()] == [None, 1, 2]
    assert [(each.code, each.count) for each in archive.findings()] == [("no-channel-epoch", 1)]
    assert [each.kind for each in archive.cited_by("XX.AAA")] == ["pick"] * 3


def test_picks_a_microsecond_apart_find_each_side_of_an_epochs_ends(archive):
    archive.ingest(inventory(2021, channel(2001, 2005, 1), channel(2005, 2010, 2)))
    latitudes = {
        "2000-12-31T23:59:59.999999Z": None,
        "2001-01-01T00:00:00Z": 1,
        "2004-12-31T23:59:59.999999Z": 1,
        "2005-01-01T00:00:00Z": 2,
        "2010-01-01T00:00:00Z": 2,
        "2010-01-01T00:00:00.000001Z": None,
    }
    archive.ingest(document(quake("a", *(pick(f"p{number}", time=time) for number, time in enumerate(latitudes)))))
    assert [each.station_latitude for each in archive.picks()] == list(latitudes.values())


def test_an_overlap_is_a_finding_within_a_document_and_supersedes_across_them(archive):
    archive.ingest(inventory(2021, channel(2000), channel(2005)))
    assert [(each.code, each.count) for each in archive.findings()] == [("overlapping-epochs", 1)]
    archive.ingest(inventory(2022, channel(2003, latitude=5)))
    assert [each.latitude for each in archive.stations()] == [5]
    assert archive.resolve("XX.AAA..HHZ", at="2020-01-01").data["latitude"] == 5


def test_the_archive_gives_the_channels_and_responses_of_each_real_file(corpus, tmp_path):
    for path in sorted((corpus / "stationxml").iterdir()):
        channels = read_stationxml(path)
        with Archive(tmp_path / f"{path.name}.db") as archive:
            archive.ingest(path)
            assert set(archive.stations()) == {each.epoch for each in channels}, path.name
            for each in channels:
                if each.response and sum(other.id == each.id for other in channels) == 1:
                    assert archive.response(each.id).as_dict(True) == each.response.as_dict(True)
