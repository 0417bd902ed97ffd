"""Real bulletins, against their true counts, their twins in other formats, and ObsPy."""

import csv
import io
import warnings
from collections import Counter
from pathlib import Path

import obspy
import pytest
from lxml import etree

from registry import Archive
from registry.formats.values import number, usual_spelling
from tests.formats.bulletins.samples import converted, solutions, texts, tree

OBSPY = Path(obspy.__file__).parent / "io"


@pytest.fixture
def catalogs(shared):
    return shared / "catalogs"


@pytest.mark.parametrize("folder", ["scml", "isf", "ndk", "zmap", "hypodd", "nordic", "nlloc", "cmtsolution"])
@pytest.mark.slow
def test_each_file_gives_its_events_as_valid_quakeml_and_the_same_twice(catalogs, quakeml_schema, folder):
    counts = dict(line.split("\t")[:2] for line in (catalogs / "counts.tsv").read_text().splitlines())
    paths = sorted((catalogs / folder).iterdir())
    assert paths
    for path in paths:
        xml, findings = converted(path)
        root = etree.fromstring(xml)
        quakeml_schema.assertValid(root)
        ids = [event.get("publicID") for event in root.iterfind("*/{*}event")]
        assert len(ids) == len(set(ids)) == int(counts[f"{folder}/{path.name}"]), path.name
        assert "unreadable-row" not in [each.code for each in findings], path.name
        assert converted(path)[0] == xml, path.name


def statements(event):
    """Count each value by its path, in which a resource is named by its id."""
    found = Counter()
    for element in event.iter():
        steps = [each for each in (element, *element.iterancestors()) if each.tag != "eventParameters"][:-1]
        if not len(element) and not any("_" in each.tag for each in steps):
            path = tuple((each.tag, each.get("publicID")) for each in steps)
            text = usual_spelling(element.text or "")
            value = f"{float(text):.9g}" if number(text) is not None else text
            found[path, value, tuple(sorted(element.items()))] += 1
    return found


def test_seiscomp_states_all_that_the_makers_conversion_does(catalogs):
    compared = 0
    for theirs in (catalogs / "scml-as-quakeml").iterdir():
        # They leave a second # in an id, which makes it invalid.
        xml = converted(catalogs / "scml" / theirs.stem)[0].replace(b"~23", b"#")
        ours = {each.get("publicID"): each for each in tree(xml).findall("event")}
        for event in tree(theirs).findall("event"):
            assert not statements(event) - statements(ours.pop(event.get("publicID"))), theirs.name
            compared += 1
        assert not ours
    assert compared == 6


def test_seiscomp_keeps_what_the_makers_conversion_loses(catalogs, corpus, archive):
    (event,) = tree(catalogs / "scml/geonetkit-2801727_0.6.xml").findall("event")
    assert (len(event.findall("amplitude")), len(event.findall("pick"))) == (230, 19)
    (event,) = tree(next((corpus / "scml").glob("geonet-2016p408314*"))).findall("event")
    assert event.findtext(".//derivedOriginID") in event.xpath("origin/@publicID")
    archive.ingest(catalogs / "scml/scdetect-template.scml")
    assert archive.resolve("smi:ch.ethz.sed/sc3a/origin/NLL.20191105125505.255283.1897990").kind == "origin"
    assert not list(archive.events())


def test_an_ellipsoid_has_the_unit_that_its_size_shows(catalogs, corpus):
    for path, metres in ((corpus / "scml/geonet-2015p768477_0.11.xml", 7459), (*catalogs.glob("scml/*2018p*"), 12626)):
        assert float(tree(path).findtext(".//semiMajorAxisLength")) == pytest.approx(metres, abs=1)


@pytest.mark.parametrize(
    "name, twin, has_same_ids",
    [
        ("scml/obspy-westaus_events_0.12", "seiscomp/tests/data/westaus_events.xml", True),
        ("ndk/obspy-C200604092050A.ndk", "ndk/tests/data/C200604092050A.xml", True),
        ("isf/obspy-19670130012028.isf", "iaspei/tests/data/19670130012028.xml", False),
        ("isf/obspy-ipe202409sel_ims.txt", "iaspei/tests/data/ipe202409sel_ims.xml", False),
        ("nlloc/obspy-nlloc.hyp", "nlloc/tests/data/nlloc.qml", False),
    ],
)
def test_a_file_agrees_with_its_quakeml(catalogs, name, twin, has_same_ids):
    """Where the ids differ, the twin's are random."""
    ours, theirs = solutions(catalogs / name), solutions(OBSPY / twin)
    assert list(ours.values()) == list(theirs.values())
    assert (list(ours) == list(theirs)) == has_same_ids


def test_seiscomp_agrees_with_the_same_servers_quakeml(catalogs, corpus):
    """That server writes version 0.14, but kept the older prefix."""
    (twin,) = corpus.glob("*/seiscomp-event-6.txt")
    ((public_id, solution),) = solutions(catalogs / "scml/seiscomp-event-4.txt", authority="GEOFON").items()
    assert solutions(twin)[public_id] == solution


def test_a_servers_text_xml_and_quakeml_are_one_event_under_its_authority(catalogs, corpus, archive):
    text, quakeml = corpus / "text/seiscomp-event-1.txt", corpus / "quakeml/seiscomp-event-6.txt"
    archive.ingest([text, catalogs / "scml/seiscomp-event-4.txt", quakeml], authority="GEOFON")
    assert len(list(archive.events())) == 5


def test_without_an_authority_they_are_linked_by_their_code(catalogs, corpus, archive):
    """Neither the text nor the XML states a prefix, and the XML's version has another by default."""
    text, quakeml = corpus / "text/seiscomp-event-1.txt", corpus / "quakeml/seiscomp-event-6.txt"
    assert solutions(text) == solutions(quakeml)
    archive.ingest([text, catalogs / "scml/seiscomp-event-4.txt", quakeml])
    assert {each.evidence for each in archive.link()} == {"id"}
    assert len(list(archive.events(unique=True))) == 5


def test_ndk_and_cmtsolution_give_one_event(catalogs, shared, tmp_path):
    ((public_id, (time, *rest)),) = solutions(catalogs / "cmtsolution/obspydocs-GCMT_2014_08_24__Mw_6_1").items()
    (twin,) = shared.glob("*/*/obspydocs-GCMT_2014_08_24*.xml")
    assert list(solutions(twin).values()) == [(time, *rest)]
    lines = (catalogs / "ndk/obspydocs-2014.ndk").read_text().splitlines(keepends=True)
    start = next(number for number, line in enumerate(lines) if "2014/08/24 10:20" in line)
    (tmp_path / "ndk").write_text("".join(lines[start : start + 5]))
    ndk_time, *ndk_rest = solutions(tmp_path / "ndk")[public_id]
    assert abs((ndk_time - time).total_seconds()) <= 0.05 and ndk_rest == pytest.approx(rest, abs=0.011)


@pytest.mark.slow
def test_a_relocation_revises_its_events_and_they_keep_their_picks(catalogs, archive):
    archive.ingest([catalogs / "hypodd/hypodd-Calaveras.pha", catalogs / "hypodd/hypodd-hypoDD.reloc"])
    depths = {row.id: row.depth_km for row in archive.events()}
    assert (len(depths), depths["smi:local/hypodd/event/16484"]) == (308, 5.799)
    assert sum(1 for _ in archive.arrivals()) == 13_769


def numbers(event):
    """What both must state alike. They differ on purpose in magnitudes of 0.0 in ndk, and in the sign of weights."""
    found = [
        (each.time.timestamp, each.latitude, each.longitude, each.depth, len(each.arrivals)) for each in event.origins
    ]
    found += [(each.mag,) for each in event.magnitudes if each.mag]
    found += [(each.time.timestamp,) for each in event.picks]
    found += [(each.generic_amplitude * 1e9, each.period) for each in event.amplitudes]
    found += [(each.mag,) for each in event.station_magnitudes]
    for origin in event.origins:
        found += [(each.distance, each.azimuth, each.time_residual) for each in origin.arrivals]
    for each in event.focal_mechanisms:
        tensor, plane, axis = each.moment_tensor.tensor, each.nodal_planes.nodal_plane_2, each.principal_axes.p_axis
        moments = (
            each.moment_tensor.scalar_moment,
            tensor.m_rp,
            tensor.m_tp,
            tensor.m_tt_errors.uncertainty,
            axis.length,
        )
        found += [[moment / 1e17 for moment in moments], (plane.strike, plane.dip, plane.rake, axis.azimuth)]
    return [value for row in found for value in row if value is not None]


@pytest.mark.parametrize(
    "name, lines",
    [
        ("isf/obspy-19670130012028.isf", None),
        ("ndk/obspydmt-apr06.ndk", 200),
        ("zmap/obspy-events_longitude_wrap.zmap", None),
        ("zmap/obspydocs-last_three_years_around_livermore.zmap", 100),
        ("hypodd/hypodd-El16.pha", None),
    ],
)
def test_obspy_reads_the_same_numbers(catalogs, tmp_path, name, lines):
    (path := tmp_path / "start").write_bytes(b"".join((catalogs / name).read_bytes().splitlines(True)[:lines]))
    (own := tmp_path / "own.xml").write_bytes(converted(path)[0])
    with warnings.catch_warnings(action="ignore"):
        pairs = zip(obspy.read_events(own), obspy.read_events(path), strict=True)
    for ours, theirs in pairs:
        assert numbers(ours) == pytest.approx(numbers(theirs), rel=0, abs=1e-3)


@pytest.mark.parametrize(
    "name, twin", [("seiscomp-sc.xml", "seiscomp-fdsn.xml"), ("*EB*", "obspy-EB_response_stationXML")]
)
def test_an_inventory_gives_the_channels_of_its_stationxml(shared, tmp_path, name, twin):
    def channels(path):
        with Archive(tmp_path / f"{path.name}.db") as archive:
            archive.ingest(path)
            return [(row.id, row.start, row.latitude, row.longitude, row.sample_rate_hz) for row in archive.stations()]

    (path,) = (shared / "catalogs/scml-inventory").glob(name)
    assert channels(path) == channels(next(shared.glob(f"*/stationxml/{twin}"))) != []
    assert converted(path)[0] == converted(path)[0]


def test_a_modification_time_dates_a_revision(shared, archive):
    archive.ingest([shared / "faults/same-date.2.scml", shared / "faults/same-date.1.scml"])
    assert [row.event_type for row in archive.events()] == ["quarry blast"]


def sources(folder):
    """Return the rows of a folder's list of files, by their names."""
    with (folder / "SOURCES.tsv").open() as stream:
        return {row["file"]: row for row in csv.DictReader(stream, delimiter="\t")}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("growclust/out.growclust_cat", marks=pytest.mark.slow),
        pytest.param("growclust3d/out.trace1D.cat", marks=pytest.mark.slow),
        "hypoinverse/catOut.sum",
        "hypoinverse-input/test_hew10.arc",
        "hypodd/El16.pha",
        "hypodd/hypoDD.reloc",
    ],
)
def test_a_locators_output_gives_its_counts_also_to_obspy(shared, quakeml_schema, name):
    stated = sources(shared / "pipelines")[name]
    xml, findings = converted(shared / "pipelines" / name)
    quakeml_schema.assertValid(etree.fromstring(xml))
    catalog = obspy.read_events(io.BytesIO(xml))
    picks = [str(pick.resource_id) for event in catalog for pick in event.picks]
    assert (len(catalog), len(picks), findings) == (int(stated["events"]), int(stated["picks"] or 0), [])
    assert [str(each.pick_id) for event in catalog for each in event.origins[0].arrivals] == picks


@pytest.mark.parametrize("name", ["ingv-gse2.txt", "puna.reloc"])
def test_a_national_bulletin_gives_its_count_and_first_row(shared, name):
    stated = sources(shared / "national")[name]
    events = tree(shared / "national" / name)
    time, *numbers = texts(events[0], "origin/*/value | magnitude[1]/mag/value")
    expected = [stated["latitude"], stated["longitude"], float(stated["depth_km"]) * 1000]
    if float(stated["magnitude"]):  # A relocation's magnitude of 0.0 is none.
        expected.append(stated["magnitude"])
    assert (len(events), obspy.UTCDateTime(time)) == (int(stated["events"]), obspy.UTCDateTime(stated["time"]))
    assert list(map(float, numbers)) == pytest.approx(list(map(float, expected)), abs=1e-4)


@pytest.mark.parametrize(
    "name, path, expected",
    [
        ("gse2-lost.txt", "event/pick[last()]/waveformID/@stationCode", ["AAA"] * 3),
        ("gse2-dot.txt", "event/origin/latitude/value", ["44.100", "42.500"]),
        ("nordic-stations.nor", ".//usedStationCount", ["134"]),
        ("old-nlloc.hyp", ".//origin/time/value | .//depth/value", ["2022-05-17T08:41:12.345000Z", "7250.0"]),
        ("hypoinverse.sum", "event[1]//mag/value | event[1]//minimumDistance", ["0.0485634", "0.93"]),
        ("isf-event-types.isf", "event/type", [*["landslide"] * 2, *["meteorite"] * 2, "landslide", "earthquake"]),
    ],
)
def test_files_that_invite_a_misreading(shared, name, path, expected):
    assert texts(tree(shared / "misreads/reading" / name), path) == expected
