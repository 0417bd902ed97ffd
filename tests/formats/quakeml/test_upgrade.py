"""QuakeML 1.0 and 1.1 become 1.2 with nothing lost."""

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry.formats.quakeml.upgrade import upgrade
from tests.formats.quakeml.official import documents
from tests.formats.quakeml.samples import KEPT, NS, as_json, converted, document, event, origin


def depth(value, more=""):
    return origin(f"<depth><value>{value}</value>{more}</depth>")


@pytest.mark.parametrize(
    ("written", "metres", "unit"),
    [
        (["8.0169", "800"], ["8016.9", "800000"], "kilometres"),
        (["-1.1e0"], ["-1100"], "kilometres"),
        (["5", "801"], ["5", "801"], "metres"),
    ],
)
def test_the_unit_of_depth_is_decided_for_the_event_and_reported(written, metres, unit):
    element = etree.fromstring(event("".join(map(depth, written))))
    ((_, code, message),) = upgrade(element, "1.0")
    assert element.xpath("origin/depth/value/text()") == metres
    assert code == "depth-unit-assumed" and f"as {unit}" in message


def test_uncertainties_are_scaled_but_not_the_confidence():
    element = etree.fromstring(
        depth("1", "<upperUncertainty>0.07</upperUncertainty><confidenceLevel>68</confidenceLevel>")
    )
    upgrade(element, "1.1")
    assert [part.text for part in element.find("depth")] == ["1000", "70", "68"]


@pytest.mark.parametrize("flavour", ["1.2", "rt"])
def test_current_flavours_are_left_alone(flavour):
    element = etree.fromstring(depth("5"))
    assert upgrade(element, flavour) == []
    assert etree.tostring(element).decode() == depth("5")


def test_names_of_1_1_become_those_of_1_2(quakeml_schema):
    arrival = '<arrival preliminary="true"><weight>0.5</weight><backazimuthUsed>false</backazimuthUsed></arrival>'
    stream = '<waveformID networkCode="N" stationCode="S"><resourceURI>smi:test/w</resourceURI></waveformID>'
    old = document(
        event(
            "<type>meteor impact</type>"
            + origin(
                f"<evaluationStatus>reported</evaluationStatus>{arrival * 2}"
                "<quality><asociatedStationCount>4</asociatedStationCount></quality>"
            )
            + f'<amplitude publicID="smi:test/a"><displacement><value>2</value></displacement>{stream}</amplitude>'
            '<focalMechanism publicID="smi:test/f"><momentTensor>'
            "<method>CMT - double-couple source</method><cmtName>C1</cmtName></momentTensor></focalMechanism>"
        ),
        "1.1",
    )
    quakeml_schema.assertValid(etree.fromstring(converted(old)))
    (new,) = as_json(old)["events"]
    assert (new["type"], new["extra"]["type"]["value"]) == ("meteorite", "meteor impact")
    (located,), (amplitude,), tensor = new["origins"], new["amplitudes"], new["focalMechanisms"][0]["momentTensor"]
    assert located["quality"] == {"associatedStationCount": 4}
    assert located["extra"]["evaluationStatus"] == {
        "value": "reported",
        "namespace": KEPT,
        "type": "element",
        "prefix": "kept",
    }
    first, second = located["arrivals"]
    assert (first["timeWeight"], first["backazimuthWeight"], first["extra"]["preliminary"]["value"]) == (0.5, 0, "true")
    assert first["publicID"].startswith("smi:local/") and first["publicID"] != second["publicID"]
    assert (amplitude["genericAmplitude"], amplitude["unit"], amplitude["waveformID"]["resourceURI"]) == (
        {"value": 2},
        "m",
        "smi:test/w",
    )
    assert (tensor["inversionType"], tensor["extra"]["cmtName"]["value"]) == ("double couple", "C1")
    assert as_json(old)["events"] == [new]


@settings(max_examples=60)
@given(st.data())
def test_any_1_1_document_becomes_valid_1_2(corpus, quakeml_schema, data):
    old = data.draw(documents(corpus, "1.1"))
    quakeml_schema.assertValid(etree.fromstring(converted(old)))


def test_old_corpus_files_become_valid_where_their_ids_allow(corpus, quakeml_schema):
    kinds = [
        f"{{*}}{kind}" for kind in ("event", "origin", "arrival", "pick", "magnitude", "stationMagnitude", "amplitude")
    ]
    paths = sorted((corpus / "quakeml-old").iterdir())
    assert paths
    for path in paths:
        old, new = etree.parse(path), etree.fromstring(converted(path.read_bytes()))
        quakeml_schema.validate(new)
        assert [
            error.message
            for error in quakeml_schema.error_log
            if "SCHEMAV_CVC_PATTERN" not in error.type_name and "ResourceReference" not in error.message
        ] == []
        assert [etree.QName(each).localname for each in old.iter(kinds)] == [
            etree.QName(each).localname for each in new.iter(kinds)
        ]


def test_geonets_1_0_keeps_its_measurements(corpus, quakeml_schema):
    new = etree.fromstring(converted((corpus / "quakeml-old/geonet-3506628.xml").read_bytes()))
    quakeml_schema.assertValid(new)
    assert new.xpath("(//b:arrival)[1]/*[self::b:timeWeight or self::b:timeResidual]/text()", namespaces=NS) == [
        "-0.051",
        "0.49",
    ]
    assert len(new.xpath("//b:event/b:stationMagnitude[b:originID = ../b:origin/@publicID]", namespaces=NS)) == 20
    assert len(new.xpath("//b:stationMagnitudeID[. = //b:stationMagnitude/@publicID]", namespaces=NS)) == 2
