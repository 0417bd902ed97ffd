"""EQXML becomes valid QuakeML, in QuakeML's units."""

import io
from copy import deepcopy

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

import registry
from registry.findings import REMEDIES
from registry.formats.eqxml.building import shared_id
from registry.formats.eqxml.convert import to_quakeml
from registry.identifiers import is_valid

PLACE = "<Time>2020-01-02T03:00:00Z</Time><Latitude>1</Latitude><Longitude>2</Longitude>"
OURS = "{urn:quakeml-registry:eqxml}"
STEM = "quakeml:xx.anss.org"
TENSOR = "focalMechanism[1]/momentTensor"


def convert(message):
    """Return the first event with plain tags, and the findings' codes and messages."""
    xml, findings = to_quakeml(message)
    root = etree.fromstring(xml.replace(b' xmlns="http://quakeml.org/xmlns/bed/1.2"', b""))
    return root.find("eventParameters/event"), [(code, text) for _, code, text in findings]


def assert_sound(message, schema):
    xml, findings = to_quakeml(message)
    root = etree.fromstring(xml)
    schema.assertValid(root)
    ids = root.xpath("//@publicID | //@id")
    assert len(set(ids)) == len(ids)
    assert max(map(len, ids)) <= 255
    assert {code for _, code, _ in findings} <= set(REMEDIES)


def test_the_full_message_is_valid_eqxml(corpus, full_path):
    schema = etree.XMLSchema(etree.parse(corpus / "schemas/eqmessageutils-eqxml/ANSS_EQ_XML_doc.xsd"))
    schema.assertValid(etree.parse(full_path))


@pytest.mark.slow
def test_real_messages_give_valid_quakeml_that_obspy_reads(real_messages, full, quakeml_schema):
    obspy = pytest.importorskip("obspy")
    for message in [*real_messages.values(), full]:
        assert_sound(message, quakeml_schema)
        (event,) = obspy.read_events(io.BytesIO(to_quakeml(message)[0]), format="QUAKEML")
        assert len(event.origins) >= len(message.findall("Event/Origin/Latitude"))
        written = [float(value.text) for value in message.iterfind("Event/Origin/Magnitude/Value")]
        assert [m.mag for m in event.magnitudes if "/tensor/" not in m.resource_id.id] == written


EXPECTED = {
    "@publicID": f"{STEM}/event/ab12",
    "../@publicID": f"{STEM}/eventParameters/ab12/1577934245678",
    "@*[local-name()='eventsource']": "xx",
    "@*[local-name()='eventid']": "ab12",
    "@*[local-name()='datasource']": "xx",
    "creationInfo/creationTime": "2020-01-02T03:04:05.678000Z",
    "../creationInfo/creationTime": "2020-01-02T03:04:05.678000Z",
    "creationInfo/version": "3",
    "preferredOriginID": f"{STEM}/origin/ab12",
    "preferredMagnitudeID": f"{STEM}/magnitude/ab12/mb",
    "preferredFocalMechanismID": f"{STEM}/focalMechanism/ab12/fm1",
    "description[type='Flinn-Engdahl region']/text": "Nowhere",
    "description[type='local time']/text": "2020-01-02T05:00:00.5+02:00 (EET)",
    "comment[1]/text": "Waveforms\nhttps://example.org/waves?a=1&b=2",
    "comment[2]/text": "Felt widely.",
    "origin[1]/depth/value": "8070",
    "origin[1]/depth/uncertainty": "2010",
    "origin[1]/depthType": "from location",
    "origin[1]/time/uncertainty": "0.6",
    "origin[1]/latitude/uncertainty": "0.1",
    "origin[1]/longitude/uncertainty": "0.4",
    "origin[1]/longitude/confidenceLevel": "90",
    "origin[1]/originUncertainty/horizontalUncertainty": "1100",
    "origin[1]//semiMajorAxisLength": "16000",
    "origin[1]//semiIntermediateAxisLength": "10900",
    "origin[1]//semiMinorAxisLength": "6100",
    "origin[1]//majorAxisAzimuth": "139",
    "origin[1]//majorAxisRotation": "88.9",
    "origin[1]/quality/usedPhaseCount": "21",
    "origin[1]/quality/associatedStationCount": "12",
    "origin[1]/evaluationMode": "manual",
    "origin[1]/methodID": "quakeml:anss.org/cube/locationMethod/h",
    "origin[1]/earthModelID": f"{STEM}/earthmodel/AK135",
    "origin[2]/latitude/value": "61",
    "origin[type='centroid']/depth/value": "12300",
    "origin[type='centroid']/depthType": "operator assigned",
    "magnitude[mag/value='4.7']/originID": f"{STEM}/origin/ab12;2",
    "magnitude[type='mB']/methodID": "quakeml:anss.org/cube/magnitudeType/B",
    "magnitude[type='Mwr']/mag/value": "5.2",
    "magnitude[stationMagnitudeContribution/residual='-0.1']/type": "mb",
    f"{TENSOR}/derivedOriginID": f"{STEM}/origin/ab12/centroid/mt/mwr",
    f"{TENSOR}/doubleCouple": "0.8406",
    f"{TENSOR}/varianceReduction": "72.5",
    f"{TENSOR}/scalarMoment/value": "7.9e+16",
    f"{TENSOR}/tensor/Mpp/value": "-3e+16",
    f"{TENSOR}/tensor/Mpp/uncertainty": "3e+14",
    f"{TENSOR}/sourceTimeFunction/type": "box car",
    f"{TENSOR}/dataUsed/waveType": "surface waves",
    "focalMechanism[1]/nodalPlanes/@preferredPlane": "2",
    "focalMechanism[1]/nodalPlanes/nodalPlane1/rake/value": "91",
    "focalMechanism[1]/principalAxes/tAxis/azimuth/value": "110",
    "focalMechanism[1]/principalAxes/pAxis/azimuth/value": "250",
    "focalMechanism[2]/nodalPlanes/nodalPlane2/dip/uncertainty": "4",
    "focalMechanism[2]/stationPolarityCount": "17",
    "pick/time/value": "2020-01-02T03:00:27.250000Z",
    "pick/waveformID/@locationCode": "00",
    "pick/onset": "impulsive",
    "pick/polarity": "negative",
    "pick/evaluationMode": "manual",
    "origin[1]/arrival/pickID": f"{STEM}/pick/ab12/XX.ONE.00.BHZ/Pn",
    "origin[1]/arrival/distance": "1.5",
    "origin[1]/arrival/timeResidual": "-0.2",
    "amplitude[unit='m']/genericAmplitude/value": "1.234e-7",
    "amplitude[unit='s']/genericAmplitude/value": "95",
    "stationMagnitude/mag/value": "4.8",
}


@pytest.mark.parametrize("path", EXPECTED)
def test_value(full, path):
    assert convert(full)[0].xpath(f"string({path})") == EXPECTED[path]


def test_every_inner_reference_has_its_target(full):
    event, _ = convert(full)
    outside = {"methodID", "earthModelID", "agencyID", "waveformID"}
    references = {e.text for e in event.iter() if e.tag.endswith("ID") and e.tag not in outside}
    assert references and references <= set(event.xpath("//@publicID"))


def test_what_is_left_out_is_named(full):
    named = {text.split()[0] for code, text in convert(full)[1] if code == "not-converted"}
    assert named == {"Origin/DepthError", "MomentTensor/NumObs", "Pick/ArrivSNR"}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<Type>Quarry</Type>", "quarry blast"),
        ("<Type> nuke </Type>", "nuclear explosion"),
        ("<Type>Shot</Type>", "controlled explosion"),
        ("<Type>RockFall</Type>", "rockslide"),
        ("<Type>rock burst</Type>", "rock burst"),
        ("<Type>SonicBoom</Type>", "sonic boom"),
        ("<Type>Meteor</Type>", "other event"),
        ("<Action>DELETE</Action><Type>Quarry</Type>", "not existing"),
        (f"<Origin>{PLACE}</Origin>", "earthquake"),
    ],
)
def test_event_type(message, body, expected):
    assert convert(message(body))[0].findtext("type") == expected


@pytest.mark.parametrize(
    ("body", "scope", "usage"),
    [
        ("<Usage>actual</Usage><Scope>PUBLIC</Scope>", None, None),
        ("<Scope>Internal</Scope><Action>Delete</Action>", "internal", None),
        ("<Usage>Scenario</Usage>", None, "scenario"),
        ("<Action>Test</Action><Usage>Actual</Usage>", None, "test"),
        ("<Usage>Drill</Usage><Scope>Secret</Scope>", "internal", "test"),
    ],
)
def test_events_that_are_not_public_are_marked(message, body, scope, usage):
    event, _ = convert(message(body))
    assert (event.get(f"{OURS}scope"), event.get(f"{OURS}usage")) == (scope, usage)


@pytest.mark.parametrize(
    "body",
    [
        "<ProductLink><TypeKey>LinkURL</TypeKey><Link>https://example.org/</Link></ProductLink>",
        "<Origin><Comment><TypeKey>NearestCities</TypeKey><Text>Near</Text></Comment></Origin>",
        "<Origin><MomentTensor><MagMw>6</MagMw><DerivedOriginTime>2020-01-02T03:00:00Z</DerivedOriginTime>"
        "<DerivedLatitude>1</DerivedLatitude><DerivedLongitude>2</DerivedLongitude></MomentTensor></Origin>",
    ],
)
def test_partial_message_holds_nothing_that_could_displace_the_location(message, quakeml_schema, body):
    assert_sound(message(body), quakeml_schema)
    held = {child.tag for child in convert(message(body))[0]} - {"creationInfo", "preferredFocalMechanismID"}
    assert held in ({"comment"}, {"focalMechanism"})


def test_lone_tensor_keeps_its_centroid_and_magnitude(real_messages):
    event, _ = convert(real_messages["pdl-us_focal-mechanism_usc00053hg-neic-mwc_1311537586000.xml"])
    kept = [event.findtext(f"{TENSOR}/{OURS}{name}") for name in ("derivedDepth", "momentMagnitude")]
    assert kept == ["47300", "6.3"]


def test_deleted_origin_is_rejected_and_not_preferred(message):
    deleted = f"<Origin><Action>Delete</Action>{PLACE}<PreferredFlag>true</PreferredFlag></Origin>"
    event, _ = convert(message(f"{deleted}<Origin>{PLACE}</Origin>"))
    assert event.findtext("origin/evaluationStatus") == "rejected"
    assert event.findtext("preferredOriginID") == event.find("origin[2]").get("publicID")


def magnitudes(*scales):
    """A scale that ends in + is flagged as preferred, and one that ends in - as not preferred."""
    flags = {"+": "<PreferredFlag>true</PreferredFlag>", "-": "<PreferredFlag>false</PreferredFlag>"}
    return "".join(
        f"<Magnitude><TypeKey>{scale.rstrip('+-')}</TypeKey><Value>5</Value>{flags.get(scale[-1], '')}</Magnitude>"
        for scale in scales
    )


@pytest.mark.parametrize(
    ("origins", "expected"),
    [
        ([PLACE + magnitudes("ML", "mb+")], "mb"),
        ([PLACE + magnitudes("ML", "mb")], "ML"),
        ([magnitudes("ML", "mb")], "ML"),
        ([PLACE + magnitudes("ML-", "mb")], "mb"),
        ([PLACE + magnitudes("ML-", "Mw-")], None),
        ([PLACE, PLACE + magnitudes("ML", "Mw")], None),
        ([PLACE, PLACE + magnitudes("ML", "mb+")], "mb"),
        ([PLACE + magnitudes("ML"), PLACE + "<PreferredFlag>true</PreferredFlag>" + magnitudes("mb")], "mb"),
    ],
)
def test_a_magnitude_is_named_as_preferred_only_where_the_message_prefers_it(message, origins, expected):
    body = "".join(f"<Origin>{each}</Origin>" for each in origins)
    xml = registry.convert(etree.tostring(message(body)), "quakeml")
    named = etree.fromstring(xml).findtext(".//{*}preferredMagnitudeID")
    assert named == (expected and f"{STEM}/magnitude/ab12/{expected}")


@pytest.mark.parametrize("stated", ["<Errz>0.0</Errz>", "<Errz>3</Errz><DepthMethod>fixed</DepthMethod>"])
def test_fixed_depth_has_no_uncertainty(message, stated):
    origin = convert(message(f"<Origin>{PLACE}<Depth>10</Depth>{stated}</Origin>"))[0].find("origin")
    assert (origin.findtext("depthType"), origin.find("depth/uncertainty")) == ("operator assigned", None)


@pytest.mark.parametrize(
    ("written", "read", "codes"),
    [
        (" 2020-01-02 05:00:00+02:00 ", "2020-01-02T03:00:00.000000Z", []),
        ("2019-12-31T24:00:07.62Z", "2020-01-01T00:00:07.620000Z", ["not-a-time"]),
        ("noon", None, ["not-a-time", "not-converted"]),
    ],
)
def test_origin_times(message, written, read, codes):
    event, findings = convert(message(f"<Origin>{PLACE.replace('2020-01-02T03:00:00Z', written)}</Origin>"))
    assert (event.findtext("origin/time/value"), [code for code, _ in findings]) == (read, codes)


def test_decimal_comma_is_named_on_its_element(message):
    ((element, code, text),) = to_quakeml(message(f"<Origin>{PLACE}<Depth>8,5</Depth></Origin>"))[1]
    assert (element.tag, code) == ("Depth", "not-a-number")
    assert "decimal comma" in text


def test_repeated_event_is_a_finding(full):
    full.append(deepcopy(full.find("Event")))
    assert "repeated-id" in dict(convert(full)[1])


def test_ids_of_different_events_never_meet():
    names = ["a b", "a+b", "a_b", "a/b", "a~2fb", "a#b", "a%b", "é", "_a", "~5fa", "x" * 300, "x" * 301]
    ids = {shared_id(source, "event", code) for source in names for code in names}
    assert len(ids) == len(names) ** 2
    assert all(map(is_valid, ids))


ODD = ["", "NaN", "1e999", "1e308", "-1", "0", "90", "1,5", "0e99999999999999999999", "a#b#c %:/é", "x" * 300]
ODD += ["é" * 300, "Delete", "true", "9999-12-31T24:00:01Z", "0001-01-01", "٣", None]


@pytest.mark.slow
@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 999), st.sampled_from(ODD)), min_size=20, max_size=60))
def test_any_values_give_valid_quakeml(plain, full_path, quakeml_schema, changes):
    message = plain(full_path.read_bytes())
    elements = list(message.find("Event").iterdescendants())
    for place, value in changes:
        element = elements[place % len(elements)]
        if element.tag in ("DataSource", "EventID"):
            element.text = value or "_"
        elif value is not None:
            element.text = value
        elif element.getparent() is not None:
            element.getparent().remove(element)
    assert_sound(message, quakeml_schema)
