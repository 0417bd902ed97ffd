"""Real tables, against their true counts, the same earthquakes in QuakeML, and ObsPy."""

import re

import obspy
import pytest
from lxml import etree

from registry import Archive, read_quakeml
from registry.errors import UnreadableError
from registry.times import parse_time
from tests.formats.tabular.samples import converted, events, solutions

pytestmark = pytest.mark.slow

NEEDS = {"zmap7-delayednews_Darfield_fdsn.csv": {"depth_unit": "m"}}
FOLDERS = ["agency-csv", "comcat-csv", "fdsn-text", "other-json", "research-csv", "usgs-geojson"]


@pytest.fixture
def catalogs(shared):
    return shared / "catalogs"


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_file_gives_its_events_as_valid_quakeml_and_the_same_twice(catalogs, quakeml_schema, folder):
    counts = dict(line.split("\t")[:2] for line in (catalogs / "counts.tsv").read_text().splitlines())
    paths = sorted((catalogs / folder).iterdir())
    assert paths
    for path in paths:
        if how := NEEDS.get(path.name, {}):
            with pytest.raises(UnreadableError, match="--depth-unit m"):
                converted(path)
        xml, conversion = converted(path, **how)
        quakeml_schema.assertValid(root := etree.fromstring(xml))
        written = root.findall("*/{*}event")
        assert len(written) == int(counts[f"{folder}/{path.name}"]), path.name
        # One file has a row twice.
        assert len({each.get("publicID") for each in written}) == len(set(xml.splitlines()[3:-2])), path.name
        assert not [each for each in conversion.findings if each.code.startswith("unreadable")], path.name
        assert converted(path, **how)[0] == xml, path.name


PAIRS = [
    ("fdsn-text/zmap7-example_fdsn_events.txt", "quakeml/etas-catalog.xml", 21),
    ("agency-csv/sot-ISC_nias.csv", "../corpus/quakeml/quakemljl-2004-12-26_mag5+.qml", 4),
    ("usgs-geojson/eventpages-ci37528064.json", "quakeml/eventpages-ci37528064-quakeml.xml", 1),
    ("usgs-geojson/eventpages-us10004u1y.json", "../corpus/quakeml/eventpages-us10004u1y-quakeml.xml", 1),
    ("comcat-csv/tiskitpy-earthquakes_201210-201310.csv", "quakeml/tiskitpy-test_cat.qml", 6),
]


def excerpt(path):
    """Of the ISC's long table, one day is enough."""
    data = path.read_bytes()
    return b"".join(re.findall(rb"(?m)^.*(?:EVENTID|,2004-12-26,).*\n", data)) if "ISC" in path.name else data


def listed(archive):
    return {e.id: (e.time.timestamp(), e.latitude, e.longitude, e.depth_km, e.magnitude) for e in archive.events()}


@pytest.mark.parametrize(("name", "twin", "shared_events"), PAIRS)
def test_a_row_agrees_with_its_bulletin_and_is_the_same_event(catalogs, archive, name, twin, shared_events):
    rows = {id: (parse_time(time) / 1e6, *rest) for id, time, *rest in solutions(excerpt(catalogs / name))}
    archive.ingest(catalogs / twin)
    theirs = listed(archive)
    assert len(both := rows.keys() & theirs.keys()) == shared_events
    if "ISC" in name:
        # Neither names a magnitude, and the table has more agencies' to choose from. It must have the bulletin's.
        for event in events(excerpt(catalogs / name)):
            if (id := event.get("publicID")) in both:
                sizes = map(float, event.xpath("magnitude/mag/value/text()"))
                rows[id] = (*rows[id][:4], min(sizes, key=lambda size: abs(size - theirs[id][4])))
    for id in both:
        assert rows[id] == pytest.approx(theirs[id], abs=0.051), id
        assert rows[id][1:3] == pytest.approx(theirs[id][1:3], abs=1e-4), id


@pytest.mark.parametrize(("name", "twin"), [pair[:2] for pair in PAIRS if "geojson" not in pair[0]])
def test_the_bulletin_stays_current_in_either_order(catalogs, tmp_path, name, twin):
    rows = excerpt(catalogs / name)
    with Archive(tmp_path / "alone.db") as alone:
        alone.ingest(catalogs / twin)
        origins = {each.id: each.origin_id for each in alone.events()}
    for n, sources in enumerate([(rows, catalogs / twin), (catalogs / twin, rows)]):
        with Archive(tmp_path / f"{n}.db") as archive:
            second = archive.ingest(sources)[1]
            assert second.older if n else second.revised
            assert origins.items() <= {each.id: each.origin_id for each in archive.events()}.items()


def test_a_table_without_ids_has_the_solutions_of_its_bulletin(catalogs, archive):
    archive.ingest(catalogs / "quakeml/etas-catalog.xml")
    theirs = {f"{each.time:%Y-%m-%dT%H:%M:%S}": each for each in archive.events()}
    header, *lines = (catalogs / "research-csv/etas-ch_catalog.csv").read_text().splitlines(keepends=True)
    rows = solutions(header + "".join(line for line in lines if line.split(",")[3][:19].replace(" ", "T") in theirs))
    assert len(rows) == 931
    apart = [
        max(abs(latitude - own.latitude), abs(longitude - own.longitude), abs(magnitude - own.magnitude) - 0.05)
        for _, time, latitude, longitude, _, magnitude in rows
        for own in [theirs[time[:19]]]
    ]
    # The two files were made at different times, and state other numbers for these.
    assert sum(each > 1e-3 for each in apart) == 12


@pytest.mark.parametrize("name", ["optiquake-gfz.txt", "zmap7-example_fdsn_events.txt"])
def test_fdsn_text_agrees_with_obspy(catalogs, name):
    path = catalogs / "fdsn-text" / name
    for ours, event in zip(solutions(path), obspy.read_events(path), strict=True):
        origin = event.origins[0]
        assert ours[1] == str(origin.time)
        assert ours[2:] == pytest.approx(
            (origin.latitude, origin.longitude, origin.depth / 1000, event.magnitudes[0].mag)
        )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("other-json/andorraview-emsc.json", ("quakeml:eu.emsc/event/20260930_0000203", 42.5253, 0.9319, 7.1, 2.1)),
        (
            "other-json/aiogeonet-quake-mmi2.json",
            ("smi:nz.org.geonet/2019p550009", -39.148251, 175.105774, 25.345814, 1.253145),
        ),
        ("research-csv/seismostats-fdsnws2020.csv", (None, 46.031975, 6.892110, 5.295898, 0.826313)),
        ("agency-csv/pycsep-EuroMedCentrMomTensors.csv", ("smi:local/event/S201005021224A", 35.61, 24.69, 89, 4.5)),
    ],
)
def test_the_traps_of_each_producer(catalogs, name, expected):
    id, _, *values = solutions(catalogs / name)[1]
    assert expected[0] in (id, None) and values == pytest.approx(expected[1:], abs=1e-6)


def test_a_detail_has_its_products_and_is_linked_with_its_row(catalogs, archive):
    path = catalogs / "usgs-geojson/eventpages-ci37528064.json"
    (event,) = events(path)
    assert len(event.findall("focalMechanism")) == 7
    assert event.findtext("focalMechanism/momentTensor/tensor/Mtt/value") == "-2.608E+16"
    row = b"time,latitude,longitude,magType,dmin,net,id\n2016-02-24T00:02:23Z,35.5,-119.4,mw,0.3,ci,ci37528064\n"
    archive.ingest(path, row)
    assert [each.evidence for each in archive.link()] == ["anss"]


def test_a_detail_has_the_origins_that_the_isc_quotes_and_is_linked_with_other_agencies(catalogs, corpus, archive):
    """Each agency has its own id for Tohoku, and prefers its own solution."""

    def origins(event):
        return [
            (each.time.value, each.latitude.value, each.longitude.value, each.depth.value) for each in event.origins
        ]

    detail, isc = (
        catalogs / "usgs-geojson/eventpages-usp000hvnu.json",
        corpus / "quakeml/seisio-ISC_2011-tohoku-oki.xml",
    )
    (ours,), (theirs,) = read_quakeml(detail), read_quakeml(isc)
    theirs.origins = [each for each in theirs.origins if each.creation_info.author == "NEIC"]
    assert len(theirs.origins) == 3 and set(origins(theirs)) <= set(origins(ours))
    assert solutions(detail)[0][1:] == ("2011-03-11T05:46:24.120000Z", 38.297, 142.373, 29, 9)
    archive.ingest([detail, isc, corpus / "quakeml/obspydocs-event_tohoku_mainshock.xml"])
    assert len(list(archive.link())) == 2 and len(list(archive.events(unique=True))) == 1
