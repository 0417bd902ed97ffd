"""The main job on the real files, and on the cases that break other tools."""

import hashlib
import json
import random
from collections import defaultdict
from dataclasses import replace

import pytest
from lxml import etree

from registry import Archive, Identifier
from registry.records import as_json


def shape(element):
    """All that an element says, whatever its prefixes."""
    children = [(shape(child), child.tail) for child in element]
    return str(element.tag), dict(element.attrib) if isinstance(element.tag, str) else {}, element.text, children


def content(element):
    children = [content(child) for child in element.iterchildren(etree.Element)]
    return element.tag, sorted(element.attrib.items()), " ".join((element.text or "").split()), children


def files(corpus, *folders):
    found = [path for folder in folders for path in sorted((corpus / folder).iterdir())]
    assert found
    return found


@pytest.mark.slow
def test_every_file_is_restored_byte_for_byte(corpus, corpus_path):
    with Archive(corpus_path) as archive:
        for path in files(corpus, "quakeml", "quakeml-old", "quakeml-rt", "eqxml", "stationxml"):
            assert archive.restore(hashlib.sha256(path.read_bytes()).hexdigest()) == path.read_bytes()


@pytest.mark.parametrize("folder", ["quakeml", "quakeml-old", "quakeml-rt"])
@pytest.mark.slow
def test_every_public_id_resolves_to_the_element_in_the_file(corpus, tmp_path, folder):
    for path in files(corpus, folder):
        by_id = defaultdict(list)
        for element in etree.parse(path).xpath("//*[normalize-space(@publicID)]"):
            by_id[element.get("publicID")].append(element)
        with Archive(tmp_path / f"{path.name}.db") as archive:
            assert archive.ingest(path)[0].status == "stored"
            for public_id, held in by_id.items():
                resolved = [etree.fromstring(match.xml) for match in archive.resolve_all(public_id)]
                assert any(shape(each) == shape(held[0]) for each in resolved), (path.name, public_id)
                assert all(content(each) in map(content, resolved) for each in held[1:]), (path.name, public_id)


@pytest.mark.slow
def test_events_with_different_dates_do_not_depend_on_order_and_no_earthquake_vanishes(corpus, tmp_path):
    paths = files(corpus, "quakeml", "quakeml-rt", "eqxml")
    answers = []
    for seed in range(4):
        random.Random(seed).shuffle(paths)
        with Archive(tmp_path / f"{seed}.db") as archive:
            archive.ingest(paths, jobs=1 + seed % 2)
            events = list(archive.events(include_withdrawn=True, include_internal=True))
            dates = ([r.created for r in archive.history(e.id, kind="event", at=e.time)] for e in events)
            dated = [e for e, own in zip(events, dates, strict=True) if all(own) and len(set(own)) == len(own)]
            answers.append(sorted(json.dumps(as_json(each)) for each in dated))
    assert len(answers[0]) > 100
    assert all(each == answers[0] for each in answers)
    together = defaultdict(list)
    for event in events:
        together[Identifier.parse(event.id)].append(event.time)
    for path in paths:
        with Archive(tmp_path / f"{path.name}.db") as alone:
            alone.ingest(path)
            for event in alone.events(include_internal=True):
                times = together[Identifier.parse(event.id)]
                assert event.time is None or any(abs(time - event.time).days < 1 for time in times if time), event


@pytest.mark.slow
def test_the_small_event_with_the_id_of_tohoku_stands_beside_it(corpus_path):
    with Archive(corpus_path) as archive:
        events = archive.events(eventid="smi:www.iris.edu/ws/event/query?eventId=3279407")
        assert [event.time.year for event in events] == [2012, 2011]


def test_every_case_gives_its_expected_values(shared, tmp_path):
    for name, expected in json.loads((shared / "cases/expected.json").read_text()).items():
        with Archive(tmp_path / f"{name}.db") as archive:
            archive.ingest(shared / "cases" / name)
            rows = {row["id"]: row for row in map(as_json, archive.events())}
            assert len(rows) == len(expected["events"]), name
            for event in expected["events"]:
                assert {key: rows[event["id"]][key] for key in event} == event, name
            for resolves in expected["resolves"]:
                matches = archive.resolve_all(resolves["id"])
                assert {etree.QName(etree.fromstring(each.xml)).localname for each in matches} == {resolves["element"]}


def resources(xml):
    found = defaultdict(list)
    for element in etree.fromstring(xml).xpath("//*[@publicID]"):
        name = etree.QName(element).localname
        if name not in ("event", "eventParameters", "internalEvent"):
            found[name, element.get("publicID")].append(content(element))
        else:
            rest = [content(child) for child in element.iterchildren(etree.Element) if child.get("publicID") is None]
            found[name, element.get("publicID")].append((sorted(element.attrib.items()), rest))
    return {key: sorted(values) for key, values in found.items()}


@pytest.mark.slow
def test_condense_then_expand_gives_the_same_resources_and_stays_valid(corpus, tmp_path, quakeml_schema):
    before = after = 0
    for path in files(corpus, "quakeml", "quakeml-rt", "quakeml-old"):
        with Archive(tmp_path / f"{path.name}.db") as archive:
            archive.ingest(path)
            short = archive.condense(path)
            full = archive.expand(short).xml
            # QuakeML before 1.2 comes back converted.
            original = archive.expand(path).xml if "old" in path.parent.name else path.read_bytes()
        assert resources(full) == resources(original), path.name
        if quakeml_schema.validate(etree.parse(path)):
            quakeml_schema.assertValid(etree.fromstring(short))
            quakeml_schema.assertValid(etree.fromstring(full))
        before, after = before + len(original), after + len(short)
    assert after < before / 2


@pytest.mark.slow
def test_condensing_against_the_whole_corpus_loses_nothing(corpus, corpus_path):
    with Archive(corpus_path) as archive:
        for path in files(corpus, "quakeml"):
            back = resources(archive.expand(archive.condense(path)).xml)
            assert resources(path.read_bytes()).items() <= back.items(), path.name


@pytest.mark.slow
def test_expanding_never_brings_in_another_earthquakes_amplitude(corpus, tmp_path):
    ours, *others = (
        corpus / "quakeml" / name
        for name in ("usgsparserjs-usc000p11f_phase-data.xml", "eventpages-usc000njrq_phase-data.xml")
    )
    tree = etree.parse(ours)
    for amplitude in list(tree.iter("{*}amplitude")):
        amplitude.getparent().remove(amplitude)
    with Archive(tmp_path / "catalog.db") as archive:
        archive.ingest(others)
        expansion = archive.expand(etree.tostring(tree))
        assert not list(etree.fromstring(expansion.xml).iter("{*}amplitude"))
        assert sum(bool(missing.candidates) for missing in expansion.missing) > 10
        archive.ingest(ours)
        own = resources(ours.read_bytes())
        back = resources(archive.expand(etree.tostring(tree)).xml)
        assert any(kind == "amplitude" for kind, _ in back)
        assert all(value[0] in own[key] for key, value in back.items() if key[0] == "amplitude")


@pytest.mark.parametrize("reverse", [False, True])
def test_the_nevada_deletions_withdraw_their_events(corpus, archive, reverse):
    archive.ingest(sorted((corpus / "quakeml").glob("pdl-*_nn*"), reverse=reverse))
    assert not archive.events()
    assert [event.latitude is not None for event in archive.events(include_withdrawn=True)] == [True, True]
    assert archive.resolve("nn00488363").withdrawn


def test_the_reports_of_tohoku_link_and_its_aftershocks_stay_apart(corpus, archive):
    names = "seisio-ISC_2011-tohoku-oki", "obspydocs-tohoku", "obspydocs-event_tohoku_mainshock"
    archive.ingest(
        [corpus / "quakeml" / f"{name}.xml" for name in (*names, "obspydocs-event_tohoku_with_big_aftershocks")]
    )
    mainshock = {"starttime": "2011-03-11T05:46", "endtime": "2011-03-11T05:47"}
    reports, everything = archive.events(**mainshock), archive.events().count()
    assert len(reports) == 3
    assert {name for link in archive.link() for name in (link.id, link.other)} == {each.id for each in reports}
    assert len(archive.events(unique=True, **mainshock)) == 1
    assert len(archive.events(unique=True)) == everything - 2 > 1


@pytest.mark.slow
def test_what_comes_out_of_valid_input_is_valid(corpus, tmp_path, quakeml_schema):
    valid = [path for path in files(corpus, "quakeml") if quakeml_schema.validate(etree.parse(path))]
    with Archive(tmp_path / "catalog.db") as archive:
        archive.ingest(valid, corpus / "eqxml", corpus / "quakeml-rt/eqmessageutils-qml-example-RT-1.2-RC3.xml")
        everything = {"include_withdrawn": True, "include_internal": True}
        exported = etree.fromstring(archive.export(**everything))
        quakeml_schema.assertValid(exported)
        assert len(exported[0]) == archive.events(**everything).count()
        for event in archive.events(**everything)[::7]:
            quakeml_schema.assertValid(
                etree.fromstring(archive.resolve(event.id, kind="event", at=event.time).document())
            )


@pytest.mark.parametrize("format", ["quakeml", "json"])
@pytest.mark.slow
def test_an_export_ingested_again_has_the_same_events(corpus_path, archive, format):
    with Archive(corpus_path) as original:
        archive.ingest(original.export(format=format))
        # A handle follows the content, in which JSON does not keep the order of different kinds of child.
        ours, theirs = ([each for each in a.events() if "smi:local/event/" not in each.id] for a in (archive, original))
        assert ours == theirs and archive.events().count() == original.events().count()
        assert list(archive.arrivals(maxdistance=1)) == [
            replace(row, station_latitude=None, station_longitude=None, station_elevation_m=None)
            for row in original.arrivals(maxdistance=1)
            if row.event
        ]


def test_old_and_flat_flavours_resolve_to_a_bulletin(corpus, tmp_path):
    for path in files(corpus, "quakeml-old", "quakeml-rt"):
        with Archive(tmp_path / f"{path.name}.db") as archive:
            archive.ingest(path)
            event = archive.events()[0]
            root = etree.fromstring(archive.resolve(event.origin_id).document())
            bed = "{http://quakeml.org/xmlns/bed/1.2}"
            depths = root.xpath(
                "//*[@publicID=$id]/*[local-name()='depth']/*[local-name()='value']", id=event.origin_id
            )
            assert root.find(f"{bed}eventParameters/{bed}event").get("publicID") == event.id
            assert [float(each.text) / 1000 for each in depths] == [pytest.approx(event.depth_km)] * bool(
                event.depth_km
            )
