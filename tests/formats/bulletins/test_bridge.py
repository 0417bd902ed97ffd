import re
import sys
from pathlib import Path

import obspy
import pytest
from lxml import etree

from registry import read_quakeml, read_stationxml
from registry.errors import UnreadableError
from registry.formats.files.inputs import one_input
from registry.formats.files.spool import StrayError
from registry.formats.preparing import prepare
from tests.formats.bulletins.samples import CMTSOLUTION, NDK, NORDIC, converted, findings, texts, tree

OBSPY = Path(obspy.__file__).parent / "io"
SAMPLES = {
    "nordic": "nordic/tests/data/collect.out",
    "nlloc": "nlloc/tests/data/nlloc_v7.hyp",
    "cmtsolution": "cmtsolution/tests/data/CMTSOLUTION",
    "mchedr": "pde/tests/data/mchedr.dat",
    "fnetmt": "nied/tests/data/FNETMTCATALOG",
    "scardec": "scardec/tests/data/test.scardec",
    "focmec": "focmec/tests/data/focmec_8sta.lst",
    "evt": "sh/tests/data/local1.evt",
    "seiscomp-inventory": "seiscomp/tests/data/channel_level.sc3ml",
    "arclink": "arclink/tests/data/arclink_afc.xml",
    "station-text": "stationtxt/tests/data/channel_level_fdsn.txt",
    "resp": "xseed/tests/data/RESP.BW.FURT..EHZ",
    "seed": "xseed/tests/data/dataless.seed.BW_FURT",
    "xseed": "xseed/tests/data/dataless.seed.BW_FURT.xml",
}


@pytest.mark.parametrize("format", SAMPLES)
def test_each_format_is_recognised_and_gives_the_same_twice(quakeml_schema, archive, format):
    path = OBSPY / SAMPLES[format]
    readable = prepare(one_input(path))
    xml = b"".join(readable.xml.chunks())
    assert (readable.format, converted(path)[0]) == (format, xml)
    archive.ingest(path)
    if b"FDSNStationXML" in xml:
        assert list(archive.stations())
    else:
        quakeml_schema.assertValid(etree.fromstring(xml))
        assert len(list(archive.events())) == xml.count(b"<event ") > 0


@pytest.mark.parametrize("format", SAMPLES)
def test_without_obspy_a_file_is_refused_by_name_and_is_no_stray(monkeypatch, format):
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(UnreadableError, match=r": is .{8,}, which needs ObsPy: .*quakeml-registry\[obspy\]") as raised:
        converted(OBSPY / SAMPLES[format])
    assert not isinstance(raised.value, StrayError)


def test_anything_else_can_be_handed_to_obspy():
    assert texts(tree(OBSPY / "ndk/tests/data/C200604092050A.ndk", as_="obspy"), "event/@publicID") == [
        "smi:local/obspy/event/C200604092050A"
    ]
    with pytest.raises(UnreadableError, match="none of the formats that ObsPy knows"):
        converted("Hello\n", as_="obspy")


def test_a_reader_converts_only_what_it_wants(tmp_path, monkeypatch):
    assert [each.id for each in read_stationxml(OBSPY / SAMPLES["seed"])][0] == "BW.FURT..EHZ"
    (tmp_path / "events").write_text(NDK)
    (tmp_path / "response").write_bytes((OBSPY / SAMPLES["resp"]).read_bytes())
    monkeypatch.setitem(sys.modules, "obspy", None)
    assert len(read_quakeml(tmp_path)) == 1


def test_resp_gives_no_place(archive):
    archive.ingest(OBSPY / SAMPLES["resp"])
    assert [(row.id, row.latitude, row.elevation_m) for row in archive.stations()] == [("BW.FURT..EHZ", None, None)]


def test_nordic_has_its_own_code_and_date():
    event = tree(NORDIC).find("event")
    assert event.get("publicID") == "smi:local/nordic/event/20200601000507"
    assert event.findtext("creationInfo/creationTime") == "2020-06-02T03:04:00.000000Z"
    assert event.findtext("preferredOriginID") == event.find("origin").get("publicID")
    assert tree(NORDIC.replace("-10.250", "-10.350"))[0].get("publicID") == event.get("publicID")


def test_one_bad_event_is_a_finding():
    document = NORDIC + NORDIC.replace("2020  6 1", "2020 13 1") + NORDIC
    assert findings(document) == [("unreadable-row", 6)]
    assert [each[-4:] for each in texts(tree(document), "event/@publicID")] == ["0507", "07_2"]


def test_cmtsolution_has_the_id_of_ndk_and_no_magnitude_of_zero():
    event = tree(CMTSOLUTION)[0]
    assert event.get("publicID") == tree(NDK)[0].get("publicID")
    assert len(event.findall("magnitude")) == 2


def test_nonlinloc_has_metres_and_no_error_of_minus_one():
    path = OBSPY / SAMPLES["nlloc"]
    kilometres = float(path.read_text().split("semiMajorAxisLength")[1].split()[0])
    assert float(tree(path).findtext(".//semiMajorAxisLength")) == pytest.approx(kilometres * 1000)
    assert texts(tree(path), ".//uncertainty[. < 0]") == []


@pytest.mark.parametrize(
    "document, cause",
    [
        (NORDIC[:-60], "is cut short"),
        ((CMTSOLUTION * 2)[:-2], "is cut short"),
        (CMTSOLUTION + CMTSOLUTION[: CMTSOLUTION.index("Mrt")], "is cut short"),
        ((OBSPY / SAMPLES["nlloc"]).read_text().replace("END_NLLOC", ""), "is cut short"),
        (OBSPY / "nlloc/tests/data/nlloc_custom.hyp", "no latitude and longitude"),
        ((OBSPY / SAMPLES["seiscomp-inventory"]).read_bytes()[:-99], "is cut short"),
    ],
    ids=range(6),
)
def test_refusals(document, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(document)


def sample(format):
    return (OBSPY / SAMPLES[format]).read_text()


@pytest.mark.parametrize("format", [each for each in SAMPLES if each != "seed"])
def test_a_file_as_an_editor_saves_it_gives_the_same(format):
    text = sample(format)
    clean = converted(text)[0]
    assert converted(f"\n{text}\x1a".replace("\n", "\r\n").encode("utf-8-sig"))[0] == clean
    assert converted(text.encode("utf-16"))[0] == clean


def test_an_inventory_keeps_its_accents_whatever_it_declares():
    assert (
        "Nétherlands".encode()
        in converted(sample("seiscomp-inventory").replace("Nether", "Néther").encode("cp1252"))[0]
    )


def test_a_list_that_was_copied_from_a_page_keeps_its_format():
    assert converted(sample("fnetmt").replace(" ", "\xa0"))[0] == converted(sample("fnetmt"))[0]


@pytest.mark.parametrize("format", ["focmec", "scardec", "fnetmt"])
def test_joined_files_give_all_their_events(format):
    assert len(tree(f"{sample(format)}\n{sample(format)}").findall("event")) == 2


@pytest.mark.parametrize("format", ["focmec", "scardec", "mchedr", "resp"])
def test_a_file_that_stops_in_a_line_is_doubted(format):
    assert "doubtful-reading" not in dict(findings(sample(format)))
    assert "doubtful-reading" in dict(findings(sample(format).rstrip("#\t\n ")[:-1]))


STATIONS = """\
#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime
XX|ONE|46.5|7.5|500|Hill|2020-01-01T00:00:00|
XX|TWO|47.5|8.5|600|Dale|2020-01-01T00:00:00|
XX|SIX|48.5|9.5|700|Moor|2020-01-01T00:00:00|
"""


@pytest.mark.parametrize("separator", ",;\t")
def test_station_text_from_a_spreadsheet_gives_the_same(separator):
    saved = f"Our stations\n{STATIONS}|||\n".replace("\n", "|\n").replace("|", separator)
    assert converted(saved)[0] == converted(STATIONS)[0]


@pytest.mark.parametrize(
    "text, cause",
    [
        (STATIONS.replace("Elevation", "Height"), "line 1: "),
        (STATIONS.replace("46.5", "n/a"), "line 2: .*n/a"),
        (STATIONS.replace("48.5", "98.5"), "line 4: .*98.5"),
        (STATIONS.replace("|Dale", ""), "line 3: has 7 cells under 8"),
        (STATIONS[:-9], "line 4: is cut short"),
    ],
)
def test_station_text_is_refused_with_the_line(text, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(text)


@pytest.mark.parametrize("number", ["-10.250", "20.500", "8.2", "3.1"])
def test_a_nordic_number_that_cannot_be_read_is_a_finding(number):
    assert findings(NORDIC.replace(number, number.replace(".", ","))) == [("unreadable-value", 1)]


def test_a_nordic_year_needs_its_century():
    first = NORDIC.splitlines(keepends=True)[0]
    both = NORDIC.replace(first, first + first.replace("2020", "  20").replace("AAA", "BBB"))
    assert [each[:4] for each in texts(tree(both), "event/origin/time/value")] == ["2020", "2020"]
    with pytest.raises(UnreadableError, match="year 98 does not tell its century"):
        converted(NORDIC.replace("2020  6", "  98  6"))


def test_nordic_events_stay_apart_without_their_blank_line():
    later = NORDIC.replace("2020  6 1", "2020  7 1").replace("ID:202006", "ID:202007")
    assert converted(NORDIC.removesuffix("\n") + later)[0] == converted(NORDIC + later)[0]


@pytest.mark.parametrize(
    "usual, other",
    [
        (" PDE 2020", "PDE 2020"),
        (" PDE 2020  2 29", "PDEQ2020 2 29"),
        (" PDE ", "GEONET "),
        ("23 59 59.00 -10.5000  170.2500", "23 59 59 -10.5 170.25"),
        ("latitude:      -10.6000\nlongitude:     170.3000", "longorUTM: 170.3\nlatorUTM:-10.6"),
        ("e+24", "d24"),
    ],
)
def test_cmtsolution_is_read_by_its_words_and_labels(usual, other):
    assert usual in CMTSOLUTION
    assert texts(tree(CMTSOLUTION.replace(usual, other)), ".//value") == texts(tree(CMTSOLUTION), ".//value")


def test_cmtsolution_takes_second_60_and_longitudes_to_360():
    origin = tree(CMTSOLUTION.replace("59.00", "60.00").replace("170.3", "190.3")).find("event/origin")
    assert texts(origin, "time/value | longitude/value") == ["2020-02-29T23:59:58.500000Z", "-169.7"]


@pytest.mark.parametrize(
    "usual, other, cause", [(" 2 29", " 2 30", "is no time"), ("15.2000", "15200", "too deep"), ("Mrr", "Mxx", "'mrr'")]
)
def test_a_cmtsolution_that_would_be_misread_is_refused(usual, other, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(CMTSOLUTION.replace(usual, other))


def test_nonlinloc_has_its_magnitudes():
    assert texts(tree(sample("nlloc")), "event/magnitude") == []
    text = re.sub("Mamp.*", "Mamp  2.31 4 Mdur -0.50 3", sample("nlloc"))
    assert texts(tree(text), "event/magnitude/mag/value | event/magnitude/type") == ["2.31", "ML", "-0.5", "Md"]


def test_nonlinloc_states_distances_in_degrees_on_the_globe():
    local, on_globe = (
        float(tree(text).findtext(".//arrival/distance"))
        for text in (sample("nlloc"), re.sub("TRANSFORM.*", "TRANSFORM  GLOBAL", sample("nlloc")))
    )
    assert on_globe == pytest.approx(local * 111.195, rel=1e-4)


def test_what_obspy_takes_for_a_region_or_an_author_is_a_custom_tag():
    nordic, located = (tree(OBSPY / SAMPLES[format]).find("event") for format in ("nordic", "nlloc"))
    assert (nordic.find("description"), texts(nordic, "kept_distanceAndType")) == (None, ["L"])
    assert set(texts(located, ".//author")) == {"sekiya"} and "NLLoc:v7" in located.findtext("kept_signature")


@pytest.mark.parametrize("count", [7, 100, 134])
def test_nordic_counts_stations_in_three_digits(count):
    assert texts(tree(NORDIC.replace("AAA  1", f"AAA{count:3}")), ".//usedStationCount") == [str(count)]


def test_a_lone_nordic_hypocentre_is_recognised_with_padding():
    first = NORDIC.splitlines()[0]
    assert converted(f"{first}  \n")[0] == converted(f"{first}\n")[0]


def test_nordic_hypocentres_of_other_times_are_other_events():
    first = NORDIC.splitlines(keepends=True)[0]
    document = first + first.replace(" 6 1 0005", " 6 2 0005") + "\n" + NORDIC.replace(" 6 1 0005", " 6 3 0005")
    joined = document.replace("1\n\n", "1\n")
    assert [each[8:10] for each in texts(tree(joined), "event/origin[1]/time/value")] == ["01", "02", "03"]


def test_nonlinloc_needs_none_of_its_newer_lines():
    old = tree(re.sub(r"(?m)^(QML_|COMMENT).*\n", "", sample("nlloc")))
    new = tree(sample("nlloc"))
    for path in ("event/origin/*/value", "event/pick/time/value", ".//usedPhaseCount"):
        assert texts(old, path) == texts(new, path) != []
    assert texts(old, ".//originUncertainty | .//usedStationCount") == []


@pytest.mark.parametrize(
    "format, text, cause",
    [
        ("nlloc", re.sub("STATISTICS.*", "", sample("nlloc")), "has no line STATISTICS"),
        ("nlloc", re.sub("STATISTICS.*", "STATISTICS 1", sample("nlloc")), "too few or too many fields"),
        ("fnetmt", sample("fnetmt").replace("Total Number", ""), "is missing, or out of its place"),
        ("evt", sample("evt").replace("Onset time", "Onset"), "an entry 'time' is missing"),
    ],
    ids=range(4),
)
def test_a_refusal_speaks_of_the_file_and_not_of_python(format, text, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(text, as_=format)


@pytest.mark.parametrize(
    "format, text",
    [
        ("nlloc", sample("nlloc") + sample("nlloc").replace("NLLOC ", " NLLOC ").replace("END_NLLOC", "")),
        ("mchedr", f"{sample('mchedr')} {sample('mchedr')}"),
        ("evt", sample("evt") + re.sub(r"(Origin time +: )\d+", r"\g<1>01", sample("evt"))),
        ("obspy", converted(NDK * 2)[0].decode().replace("<type>earthquake<", "<type>sneeze<", 1)),
    ],
    ids=range(4),
)
def test_an_event_that_obspy_drops_is_missed(format, text):
    with pytest.raises(UnreadableError, match=r"holds (2 events, of which ObsPy reads only 1|3 events, .* only 2)"):
        converted(text, as_=format)


@pytest.mark.parametrize("format", ["seiscomp-inventory", "arclink", "station-text", "resp", "seed", "xseed"])
def test_a_channel_that_obspy_drops_is_missed(monkeypatch, format):
    def without_channels(*arguments, **options):
        inventory = obspy.read_inventory(*arguments, **options)
        inventory[0][0].channels.pop()
        return inventory

    monkeypatch.setattr("registry.formats.bridge.stations.read_inventory", without_channels)
    with pytest.raises(UnreadableError, match=r"holds \d+ channels, of which ObsPy reads only"):
        converted(OBSPY / SAMPLES[format])


def test_a_format_that_we_cannot_count_is_doubted(monkeypatch):
    catalog = obspy.read_events()
    catalog[0]._format = "PLUGIN"
    monkeypatch.setattr("registry.formats.bridge.events.read_events", lambda *arguments, **options: catalog)
    assert "doubtful-reading" in dict(findings("Hello\n", as_="obspy"))
