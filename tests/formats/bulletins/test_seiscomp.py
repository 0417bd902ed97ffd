import pytest
from lxml import etree

from registry.errors import UnreadableError
from tests.formats.bulletins.samples import (
    SEISCOMP,
    converted,
    findings,
    sc_event,
    sc_origin,
    sc_pick,
    seiscomp,
    texts,
    tree,
)

GFZ = "smi:org.gfz-potsdam.de/geofon/"


def origin_with(more, **version):
    return tree(seiscomp(sc_origin("o", more), sc_event("e", "o"), **version)).find("event/origin")


def test_an_event_takes_its_parts_with_valid_ids(quakeml_schema):
    quakeml_schema.assertValid(etree.fromstring(converted(SEISCOMP)[0]))
    event = tree(SEISCOMP).find("event")
    ids = [each.removeprefix(GFZ) for each in texts(event, ".//@publicID | .//@id")]
    assert ids == ["e1", "Origin#1", "note", "Pick#1_Origin~231", "m_1", "Pick#1", "a_1"]
    assert texts(event, "origin/depth/* | magnitude/mag/* | magnitude/originID") == [
        "8100",
        "300",
        "3.5",
        f"{GFZ}Origin#1",
    ]
    assert event.findtext("origin/arrival/takeoffAngle/value") == "95"


def test_the_type_that_seiscomp_gave_is_a_filter(archive):
    archive.ingest(SEISCOMP.encode())
    assert [row.event_type for row in archive.events(extra="type=rocket launch")] == ["other event"]


def test_what_quakeml_forbids_is_kept_beside_the_nearest_that_it_allows():
    event = tree(SEISCOMP).find("event")
    assert texts(event, "type | typeCertainty") == ["other event", "known"]
    assert event.xpath("@*[local-name() = 'type' or local-name() = 'typeCertainty']") == ["rocket launch", "felt"]
    assert event.xpath("amplitude/@*[local-name() = 'unit'] | amplitude/unit/text()") == ["nm", "other"]
    assert (event.find("origin/evaluationStatus"), event.findtext("origin/sc_evaluationStatus")) == (None, "reported")


@pytest.mark.parametrize(
    "agency, version, how, expected",
    [
        ("X", "0.6", {}, f"{GFZ}e"),
        ("X", "0.14", {}, "smi:org.gfz.de/geofon/e"),
        ("WEL(GNS_Primary)", "0.14", {}, "smi:nz.org.geonet/e"),
        ("WELL", "0.13", {}, f"{GFZ}e"),
        ("WEL", "0.7", {"authority": "smi:scs/0.7/"}, "smi:scs/0.7/e"),
    ],
)
def test_the_prefix(agency, version, how, expected):
    event = sc_event("e", "o", f"<creationInfo><agencyID>{agency}</agencyID></creationInfo>")
    assert tree(seiscomp(sc_origin("o"), event, version=version), **how).find("event").get("publicID") == expected


@pytest.mark.parametrize(
    "stated, weights",
    [
        ("", {}),
        ("<weight>0.5</weight>", {"timeWeight": "0.5"}),
        (
            "<timeUsed>false</timeUsed><backazimuthUsed>true</backazimuthUsed>",
            {"timeWeight": "0", "backazimuthWeight": "1"},
        ),
        (
            "<weight>2</weight><horizontalSlownessUsed>1</horizontalSlownessUsed>",
            {"timeWeight": "0", "horizontalSlownessWeight": "2"},
        ),
    ],
)
def test_weights_follow_their_flags(stated, weights):
    arrival = origin_with(f"<arrival><pickID>p</pickID><phase>P</phase>{stated}</arrival>").find("arrival")
    assert {each.tag: each.text for each in arrival if each.tag.endswith("Weight")} == weights


@pytest.mark.parametrize(
    "version, horizontal, axis, metres",
    [
        ("0.9", "", "7.5", "7500"),
        ("0.10", "", "7.5", "7.5"),
        ("0.11", "5", "7.5", "7500"),
        ("0.9", "5", "7500", "7500"),
    ],
)
def test_the_unit_of_an_ellipsoid(version, horizontal, axis, metres):
    ellipsoid = f"<confidenceEllipsoid><semiMajorAxisLength>{axis}</semiMajorAxisLength></confidenceEllipsoid>"
    stated = f"<uncertainty><horizontalUncertainty>{horizontal}</horizontalUncertainty>{ellipsoid}</uncertainty>"
    assert origin_with(stated, version=version).findtext(".//semiMajorAxisLength") == metres


@pytest.mark.parametrize("text", ["nan", "INF", "1,5", "1e-99999999999999999999"])
def test_what_is_no_number_is_a_finding_and_a_custom_tag(text):
    document = seiscomp(sc_origin("o", f"<depth><value>{text}</value></depth>"), sc_event("e", "o"))
    assert findings(document) == [("not-a-number", 3)]
    assert [(each.tag, each.text) for each in tree(document).find(".//depth")] == [("sc_value", text)]


def test_only_a_lone_event_takes_the_picks_of_its_time_that_nothing_names():
    objects = sc_pick("near"), sc_pick("far", "02:00:00"), sc_origin("o"), sc_event("e", "o")
    assert texts(tree(seiscomp(*objects)), "event/pick/@publicID") == [f"{GFZ}near"]
    assert findings(seiscomp(*objects)) == [("left-out", 4)]
    for other in (sc_event("f", "o"), sc_origin("other")):
        parameters = tree(seiscomp(*objects, other))
        assert (len(parameters.findall("event/pick")), len(parameters.findall("kept_unassociated/pick"))) == (0, 2)


def test_events_in_a_catalog_and_in_joined_downloads_are_read():
    catalog = f'<catalog publicID="c"><name>Mine</name>{sc_event("f", "o")}</catalog>'
    parameters = tree(SEISCOMP + seiscomp(sc_origin("o"), catalog, version="0.14"))
    assert texts(parameters, "event/origin/@publicID") == [f"{GFZ}Origin#1", "smi:org.gfz.de/geofon/o"]
    assert texts(parameters, "sc_catalog/*") == ["Mine"]


def test_an_inventory_before_the_events_does_not_hide_them():
    inventory = f"<Inventory>{'<sensor/>' * 40_000}</Inventory>"
    document = SEISCOMP.replace("<EventParameters>", f"{inventory}<EventParameters>")
    assert (len(tree(document).findall("event")), findings(document)) == (1, [("left-out", 2)])


@pytest.mark.parametrize(
    "document, cause", [(SEISCOMP[:-30], "is cut short"), ("<seiscomp><notifier_message/></seiscomp>", "scxmldump")]
)
def test_refusals(document, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(document)
