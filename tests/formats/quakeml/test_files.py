"""Typed objects are read from files and written to them, also for and by ObsPy."""

import gc
import io
import pickle
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry import UnreadableError, UsageError, read_quakeml, write_quakeml
from registry.formats.quakeml import objects
from registry.model import (
    Catalog,
    Event,
    Extra,
    Magnitude,
    Origin,
    Reading,
    RealQuantity,
    Tag,
    TimeQuantity,
)
from tests.formats.quakeml.official import documents
from tests.formats.quakeml.samples import NS, document, event, origin, same_content


def written(content):
    stream = io.BytesIO()
    write_quakeml(content, stream)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def read_document(data):
        (tmp_path / "read.xml").write_bytes(data)
        return read_quakeml(tmp_path / "read.xml")

    return read_document


def test_a_pattern_gives_the_events_of_all_files_built_only_when_asked_for(tmp_path, monkeypatch):
    (tmp_path / "a.xml").write_bytes(
        document("<description>first</description>" + event(origin("<depth><value>25000</value></depth>"), "a"))
    )
    (tmp_path / "b.xml").write_bytes(
        document(event("<originReference>smi:test/o</originReference>", "b") + origin(), "rt")
    )
    (tmp_path / "notes.txt").write_text("no catalog")
    (tmp_path / "stations.xml").write_text("<FDSNStationXML/>")
    built, build = [], objects.from_json
    monkeypatch.setattr(objects, "from_json", lambda data, cls: built.append(cls) or build(data, cls))
    events = read_quakeml(tmp_path / "*")
    assert (len(events), events.catalogs[0].description, built.count(Event)) == (2, "first", 0)
    assert events[0].origins[0].depth.value == 25000
    assert events[0] is events.catalogs[0].events[0] and built.count(Event) == 1
    assert events[1].preferred_origin.time.value == datetime(2020, 1, 2, 3, 4, 5, tzinfo=UTC)
    assert pickle.loads(pickle.dumps(events)) == events


@pytest.mark.parametrize("name", ["absent.xml", "*.xml", "notes.txt", "*.txt"])
def test_no_catalog_is_an_error_and_not_a_quiet_day(tmp_path, name):
    (tmp_path / "notes.txt").write_text("no catalog")
    with pytest.raises(UnreadableError):
        read_quakeml(tmp_path / name)


def test_preferred_solutions_are_the_events_own_objects_and_follow_changes(read):
    tensor = "<momentTensor><derivedOriginID>smi:test/2</derivedOriginID></momentTensor>"
    mechanism = f'<focalMechanism publicID="smi:test/f">{tensor}</focalMechanism>'
    (quake,) = read(document(event(origin(name="1") + origin(name="2") + mechanism)))
    assert quake.preferred_magnitude is None
    quake.magnitudes += [Magnitude(type=scale) for scale in ("mb", "Mww", "Mwc", "Ms")]
    assert quake.preferred_mechanism is quake.focal_mechanisms[0]
    assert quake.preferred_origin is quake.origins[1]
    assert quake.preferred_magnitude is quake.magnitudes[2]
    quake.preferred_origin_id = "smi:test/1"
    assert quake.preferred_origin is quake.origins[0]


@pytest.mark.slow
@settings(max_examples=50)
@given(st.data())
def test_objects_lose_nothing(corpus, tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "generated.xml"
    before = data.draw(
        documents(corpus, faults=data.draw(st.integers(0, 2))).filter(
            lambda xml: etree.fromstring(xml)[0].get("publicID")
        )
    )
    path.write_bytes(before)
    assert same_content(before, written(read_quakeml(path)))


def test_objects_keep_every_small_corpus_file(corpus):
    paths = [path for path in sorted((corpus / "quakeml").iterdir()) if path.stat().st_size < 100_000]
    assert len(paths) > 40
    assert [path.name for path in paths if not same_content(path.read_bytes(), written(read_quakeml(path)))] == []


def test_a_stream_keeps_its_resource_uri(read):
    stream = '<waveformID networkCode="XX" stationCode="A">smi:test/w</waveformID>'
    (quake,) = read(document(event(f'<pick publicID="smi:test/p">{stream}</pick>')))
    assert quake.picks[0].waveform_id.resource_uri == "smi:test/w"
    assert stream.encode() in written(quake)


def test_text_is_read_tidily_and_written_as_it_came(read):
    (quake,) = read(document(event("<type>Quarry_Blast</type><comment><text> Felt </text></comment>")))
    assert (quake.type, quake.comments[0].text) == ("quarry blast", "Felt")
    xml = written(pickle.loads(pickle.dumps(quake)))
    assert b"<type>Quarry_Blast</type>" in xml and b"<text> Felt </text>" in xml


def test_a_catalog_is_read_as_it_was_written(read):
    catalog = Catalog(public_id="smi:test/c", description="Mine", events=[Event(kind="internalEvent")])
    assert read(written(catalog)).catalog == catalog


def test_a_reading_resolves_to_an_object(archive, tmp_path):
    reading = '<reading publicID="smi:test/r"><pickReference>smi:test/p</pickReference></reading>'
    (tmp_path / "rt.xml").write_bytes(document(reading, "rt"))
    archive.ingest(tmp_path / "rt.xml")
    assert archive.resolve("smi:test/r").object == Reading(public_id="smi:test/r", pick_references=["smi:test/p"])


def test_a_time_is_written_as_it_came_until_it_is_changed(read):
    time = "<time><value>2020-01-01T01:00:00.123456789+01:00</value></time>"
    (quake,) = read(document(event(f'<pick publicID="smi:test/p">{time}</pick>')))
    assert b">2020-01-01T01:00:00.123456789+01:00<" in written(quake)
    quake.picks[0].time.value += timedelta(seconds=1)
    assert b">2020-01-01T00:00:01.123456Z<" in written(quake)


def test_custom_tags_are_set_and_read_from_python(tmp_path, quakeml_schema):
    quake = Event(public_id="smi:test/e")
    quake.extra.felt = {"value": True, "namespace": "urn:x", "prefix": "x", "attrib": {"by": 3}}
    for name, value in (("run", 1), ("note", {"inner": Tag(1.5, "urn:y")}), ("run", 2)):
        quake.extra.add(name, value, "urn:x", prefix="x")
    write_quakeml(
        Catalog(events=[quake], extra=Extra({"made": Tag("today", "urn:x", type="attribute")})), tmp_path / "a.xml"
    )
    quakeml_schema.assertValid(etree.parse(tmp_path / "a.xml"))
    events = read_quakeml(tmp_path / "a.xml")
    extra = events[0].extra
    assert list(extra) == ["felt", "run", "note", "run#2"]
    assert (extra.felt.value, extra["felt"]["attrib"], extra.felt.prefix) == ("true", {"by": "3"}, "x")
    assert ([tag.value for tag in extra.all("run")], extra.note.value.inner.value) == (["1", "2"], "1.5")
    assert (events.catalog.extra.made.value, events.catalog.extra.made.type) == ("today", "attribute")


def test_internal_events_are_written_where_the_schema_wants_them(quakeml_schema):
    stream = io.StringIO()
    write_quakeml([Event(public_id="smi:test/1", kind="internalEvent"), Event(public_id="smi:test/2")], stream)
    tree = etree.fromstring(stream.getvalue().encode())
    quakeml_schema.assertValid(tree)
    assert [etree.QName(each).localname for each in tree[0]] == ["event", "internalEvent"]


def test_an_object_that_does_not_fit_is_refused_and_the_file_is_spared(tmp_path):
    (tmp_path / "a.xml").write_text("precious")
    with pytest.raises(UsageError, match=r"smi:test/e: origins\[0\].depth: expected an object"):
        write_quakeml(Event(public_id="smi:test/e", origins=[Origin(depth=10.0)]), tmp_path / "a.xml")
    assert (tmp_path / "a.xml").read_text() == "precious"


@pytest.mark.slow
def test_obspy_reads_what_we_write():
    obspy = pytest.importorskip("obspy")
    located = Origin(
        public_id="smi:test/o",
        time=TimeQuantity(value=datetime(2020, 1, 2)),
        depth=RealQuantity(value=1500, uncertainty=20),
    )
    located.extra.add("source", "us", "urn:x", type="attribute")
    quake = Event(public_id="smi:test/e", origins=[located])
    quake.extra.add("outer", {"inner": Tag(True, "urn:x", attrib={"{urn:x}k": "v"})}, "urn:x", prefix="x")
    theirs = obspy.read_events(
        io.BytesIO(written(Catalog(events=[quake], extra=Extra({"top": Tag(1, "urn:y")})))), "QUAKEML"
    )
    seen, inner = theirs[0].origins[0], theirs[0].extra.outer.value.inner
    assert (seen.time, seen.depth, seen.depth_errors.uncertainty) == (obspy.UTCDateTime(2020, 1, 2), 1500, 20)
    assert (seen.extra.source.value, seen.extra.source.type, theirs.extra.top.value) == ("us", "attribute", "1")
    assert (inner.value, dict(inner.attrib)) == ("true", {"{urn:x}k": "v"})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        "obspy-quakeml_1.2_focalmechanism.xml",
        "obspy-quakeml_1.2_origin.xml",
        "pdl-phase-data_nn00488363_nn_1427492032529.xml",
    ],
)
def test_obspy_sees_the_same_events_after_we_rewrite_them(corpus, name):
    obspy = pytest.importorskip("obspy")
    path = corpus / "quakeml" / name
    assert obspy.read_events(io.BytesIO(written(read_quakeml(path))), "QUAKEML") == obspy.read_events(path, "QUAKEML")


@pytest.mark.slow
def test_we_read_what_obspy_writes(tmp_path):
    obspy = pytest.importorskip("obspy")
    theirs = obspy.read_events()
    theirs.extra = {"when": {"value": obspy.UTCDateTime(2013, 1, 2), "namespace": "urn:x", "type": "attribute"}}
    theirs[0].extra = {"outer": {"namespace": "urn:x", "value": {"inner": {"namespace": "urn:x", "value": 1.5}}}}
    theirs.write(tmp_path / "a.xml", "QUAKEML", nsmap={"x": NS["x"]})
    ours = read_quakeml(tmp_path / "a.xml")
    assert [(each.preferred_origin.depth.value, each.preferred_magnitude.mag.value) for each in ours] == [
        (each.origins[0].depth, each.magnitudes[0].mag) for each in theirs
    ]
    assert (ours.catalog.extra.when.value, ours.catalog.extra.when.prefix) == ("2013-01-02T00:00:00.000000Z", "x")
    assert ours[0].extra.outer.value.inner.value == "1.5"


def test_a_loop_gives_each_event_once_and_leaves_the_garbage_collector_on(tmp_path, monkeypatch):
    monkeypatch.setattr(objects, "_BUILT_TOGETHER", 100)
    (tmp_path / "a.xml").write_bytes(document("".join(event(name=f"e{number}") for number in range(9))))
    events = read_quakeml(tmp_path / "a.xml")
    fifth = events[4]
    seen = [(each.public_id, each is fifth, gc.isenabled()) for each in events]
    assert seen == [(f"smi:test/e{number}", number == 4, True) for number in range(9)]
