import re

import pytest
from lxml import etree

from registry.errors import UnreadableError
from tests.formats.bulletins.samples import ISF, PHASES, columns, converted, findings, texts, tree

EXCERPT = ISF.split("\n", 2)[2].removesuffix("STOP\n")


def test_origins_and_magnitudes():
    event = tree(ISF).find("event")
    first, prime = event.findall("origin")
    assert event.findtext("preferredOriginID") == prime.get("publicID") == f"{event.get('publicID')}/origin/600000002"
    assert texts(event, "type | typeCertainty | description/text") == [
        "mining explosion",
        "known",
        "Near <here> & there",
    ]
    assert texts(first, "*/value") == ["2020-12-31T23:59:50Z", "10.0000", "20.0000"]
    assert texts(prime, "*/value") == ["2020-12-31T23:59:51.25Z", "-10.5000", "-120.2500", "11500"]
    assert texts(prime, "quality/*") == ["150", "140", "1.850", "21", "1.00", "120.00"]
    assert texts(prime, "originUncertainty/*") == ["2500", "3700", "45", "uncertainty ellipse", "90"]
    assert texts(prime, "depthType | creationInfo/agencyID | comment/text") == ["operator assigned", "BBB", "A remark"]
    assert texts(event, "magnitude/originID") == [prime.get("publicID"), first.get("publicID")]
    assert texts(event, "magnitude/mag/value | magnitude/kept_bound") == ["5.1", "4.0", "<"]


def test_no_magnitude_is_named_and_each_has_its_author_and_origin(shared):
    root = tree((shared / "catalogs/isf/oqmbtk-test_isc_bulletin.isf").read_text("latin-1"))
    assert root.find("event/preferredMagnitudeID") is None
    (event,) = root.xpath("event[@publicID = 'smi:ISC/evid=193846']")
    assert texts(event, "magnitude/type") == ["mL", "mb"]
    assert texts(event, "magnitude/creationInfo/agencyID") == texts(event, "magnitude/creationInfo/author")
    assert texts(event, "magnitude/creationInfo/author") == ["BJI", "ISC"]
    assert texts(event, "magnitude/originID") == ["smi:ISC/origid=430249", "smi:ISC/origid=430251"]
    assert event.findtext("preferredOriginID") == "smi:ISC/origid=430251"


def test_phases_pass_midnight():
    event = tree(ISF).find("event")
    assert texts(event, "pick/time/value") == ["2020-12-31T23:59:59.5Z", "2021-01-01T00:06:01.125Z"]
    assert texts(event, "pick[1]/*[text()]") == ["impulsive", "Pg", "positive", "manual"]
    assert texts(event, "origin[2]/arrival/timeWeight") == ["1", "0"]
    assert texts(event, "amplitude/*/value | stationMagnitude/mag/value") == ["1.25e-8", "0.80", "5.2"]


def test_an_origin_whose_last_fields_start_early_is_the_same():
    assert converted(ISF.replace("120.00 m i km BBB", "120.00 i km BBB")) == converted(
        ISF.replace(" m i km", "   i km")
    )


def test_a_mechanism():
    mechanism = tree(ISF).find("event/focalMechanism")
    assert mechanism.find("nodalPlanes").get("preferredPlane") == "2"
    assert texts(mechanism, "nodalPlanes/nodalPlane2/*/value") == ["100.00", "85.00", "-150.00"]
    assert [float(each) for each in texts(mechanism, ".//Mtp/* | .//Mrp/*")] == [5e17, 5e16, 6e17, 6e16]


def test_seiscomps_export_needs_no_stop_line():
    exported = ISF.replace("Test bulletin", "SeisComP3 Bulletin").replace("STOP", "")
    assert "STOP" in ISF and converted(exported) == converted(ISF)


def test_dashes_are_no_network():
    document = ISF.replace("      11\n", "11          FDSN  --       -- AAA   AAA   BHZ ??? _\n")
    assert texts(tree(document), "event[1]/pick[1]/waveformID/@*") == ["", "ONE", "", "BHZ"]


def test_isf_2_names_the_stream():
    document = ISF.replace("      11\n", "11          FDSN  XX       -- AAA   AAA   BHZ ??? _\n")
    stream = {"networkCode": "XX", "stationCode": "ONE", "locationCode": "", "channelCode": "BHZ"}
    assert dict(tree(document).find(".//waveformID").attrib) == stream


@pytest.mark.parametrize(
    "document, how, expected",
    [
        (ISF, {}, "smi:local/isf/event/600000001"),
        (ISF, {"authority": "ISC"}, "smi:ISC/evid=600000001"),
        (ISF.replace("Test bulletin", "Reviewed ISC Bulletin"), {}, "smi:ISC/evid=600000001"),
        (ISF.replace("BBB", "ISC"), {}, "smi:local/isf/event/600000001"),
        (EXCERPT.replace("BBB", "ISC"), {}, "smi:ISC/evid=600000001"),
        (EXCERPT.replace("AAA", "ISC"), {}, "smi:local/isf/event/600000001"),
    ],
    ids=range(6),
)
def test_whose_id_it_is(document, how, expected):
    assert texts(tree(document, **how), "event/@publicID") == [expected]


@pytest.mark.parametrize("form", ["<html><body><pre>{}</pre>\nEvent 1 of 1</body></html>", "BEGIN IMS1.0\n{}Thanks\n"])
def test_what_stands_around_a_bulletin_is_passed_over(form):
    assert converted(form.format(ISF)) == converted(ISF)


def test_phases_of_an_unknown_origin_are_picks_without_arrivals():
    document = ISF.replace(PHASES, f"{PHASES}\n (#OrigID 9)")
    assert (len(tree(document).findall(".//pick/kept_phaseLine")), tree(document).find(".//arrival")) == (2, None)
    assert findings(document) == [("doubtful-reading", 21)]


@pytest.mark.parametrize(
    "good, bad, finding",
    [
        ("1.850", "*****", ("not-a-number", 6)),
        (" 10.0000", " 91.0000", ("unreadable-row", 5)),
        ("23:59:50  ", "23:59:50     ", ("unreadable-row", 5)),
        ("ONE     0.73  30.0 Pg    ", "ONE 0.73 30.0 Pg", ("unreadable-row", 22)),
    ],
)
def test_a_bad_line_is_a_finding_and_the_rest_is_read(good, bad, finding):
    document = ISF.replace(good, bad)
    assert findings(document) == [finding]
    assert "-10.5000" in texts(tree(document), "event/origin/latitude/value")


@pytest.mark.parametrize(
    "document, cause",
    [
        (ISF.removesuffix("STOP\n"), "cut short .no STOP line"),
        (ISF.removesuffix("STOP\n") + ISF, "cut short .no STOP line"),
        (EXCERPT[: EXCERPT.index("-120.25") + 6], "cut short"),
        (ISF.replace(":short", ":LONG"), "ask for IMS1.0:SHORT"),
    ],
    ids=range(4),
)
def test_refusals(document, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(document)


def test_a_bulletin_without_events_is_empty():
    assert len(tree("DATA_TYPE EVENT IMS1.0\nISC Bulletin\nNo events were found.\nSTOP\n")) == 0


def test_origins_without_ids_are_not_guessed_for_magnitudes():
    event = tree(re.sub(r"(?m)(AAA|BBB) +\d+$", r"\1", ISF)).find("event")
    assert (len(event.findall("origin")), len(event.findall("magnitude"))) == (2, 2)
    assert texts(event, "magnitude/originID") == []


@pytest.mark.parametrize("code, kind", [("kl", "landslide"), ("sl", "landslide"), ("kc", "meteorite")])
def test_types_of_isf_2(code, kind):
    assert tree(ISF.replace(" km ", f" {code} ")).findtext("event/type") == kind


@pytest.mark.parametrize("document", [ISF, EXCERPT], ids=["whole", "excerpt"])
def test_no_break_spaces_are_spaces(document):
    assert converted(document.replace(" ", "\xa0")) == converted(document)


GSE2_EVENT = "\n".join(
    [
        "EVENT 101",
        "   Date       Time       Latitude Longitude    Depth    Ndef Nsta Gap    Mag1  N",
        "       rms   OT_Error      Smajor Sminor Az        Err   mdist  Mdist     Err",
        "",
        columns((1, "2020/06/01 00:05:07.5    -10.2500   20.5000      8.2 f     4    3 150  ML 2.4     mb 3.1  2")),
        columns((7, "0.20   +-  0.10       2.0    1.0   80    +-  2.5    0.10   0.60   +-0.2"), (105, "m i km")),
        "",
        "SOME REGION",
        "Sta    Dist   EvAz     Phase       Date      Time     TRes",
        columns(
            (1, "ONE     0.10  90.0 mcI Pg      2020/06/01 00:05:09.9   0.1"), (85, "T"), (101, "273   .21 ML 1.9")
        ),
        columns((1, "TWO     0.60  10.0     Sg      2020/06/01 00:05:29.9 *****"), (111, "Md 2.0")),
        "",
    ]
)


def gse2(between="\n\n"):
    events = between.join([GSE2_EVENT, GSE2_EVENT.replace("EVENT 101", "EVENT 102")])
    return f"BEGIN GSE2.0\nMSG_TYPE DATA\nDATA_TYPE BULLETIN GSE2.0\n{events}\nSTOP\n"


GSE2 = gse2()


def test_gse2_has_its_values(quakeml_schema):
    quakeml_schema.assertValid(etree.fromstring(converted(GSE2)[0]))
    event = tree(GSE2)[0]
    assert (event.get("publicID"), event.findtext("type")) == ("smi:local/gse2/event/101", "mining explosion")
    assert texts(event, "origin/*/value") == ["2020-06-01T00:05:07.5Z", "-10.2500", "20.5000", "8200"]
    assert texts(event, "origin/*/uncertainty | origin/originUncertainty/*")[:5] == [
        "0.10",
        "2500",
        "1000",
        "2000",
        "80",
    ]
    assert texts(event, "magnitude/mag/* | magnitude/type") == ["2.4", "0.2", "ML", "3.1", "mb"]
    assert texts(event, "pick/waveformID/@*") == ["", "ONE", "", "TWO"]
    assert texts(event, "origin/arrival/pickID") == texts(event, "pick/@publicID")
    assert float(event.findtext("amplitude/genericAmplitude/value")) == 273e-9
    assert texts(event, "stationMagnitude/mag/value") == ["1.9", "2.0"]


@pytest.mark.parametrize("between", ["", "\n.\n\n", "STOP\nBEGIN GSE2.0\nDATA_TYPE BULLETIN GSE2.0\n"])
def test_gse2_events_stay_apart_whatever_is_between_them(between):
    assert converted(gse2(between))[0] == converted(GSE2)[0]


def test_a_gse2_event_without_its_first_line_is_reported_and_joins_no_other():
    document = GSE2.replace("EVENT 102", "")
    assert "unreadable-row" in dict(findings(document))
    assert len(tree(document).findall("event/pick")) == 2


@pytest.mark.parametrize("format, whole", [("isf", ISF), ("gse2", GSE2)], ids=["isf", "gse2"])
def test_a_bulletin_without_stop_is_read_as_the_refusal_says(archive, tmp_path, format, whole):
    path = tmp_path / "bulletin.txt"
    path.write_text(whole.removesuffix("STOP\n"))
    with pytest.raises(UnreadableError, match=f"if it is whole, read it with --as {format}"):
        converted(path)
    assert converted(path, as_=format)[0] == converted(whole)[0]
    archive.ingest(path, as_=format)
    assert len(list(archive.events())) == len(tree(whole))
    with pytest.raises(UnreadableError, match="cut short"):
        converted(whole[: whole.rindex("TWO") + 30], as_=format)
