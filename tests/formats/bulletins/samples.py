"""Small bulletins of our own, and ways to read them."""

from lxml import etree

from registry import read_quakeml
from registry.formats.files.inputs import one_input
from registry.formats.preparing import prepare
from registry.formats.reading import reading
from registry.formats.xml.streaming import walk_xml


def converted(source, **how):
    """Return the XML and the findings for a path, text or bytes."""
    readable = prepare(one_input(source.encode() if isinstance(source, str) else source), *reading(**how))
    if not readable.conversion:
        list(walk_xml(readable.xml))  # What passes for QuakeML is refused only when it is cut.
    return b"".join(readable.xml.chunks()), readable.findings


def tree(source, **how):
    """Return eventParameters, with tags such as `origin` and `kept_weight`."""
    root = etree.fromstring(converted(source, **how)[0])
    for element in root.iter():
        name = etree.QName(element).localname
        element.tag = f"{element.prefix}_{name}" if element.prefix else name
    return root[0]


def findings(source, **how):
    return [(each.code, each.line) for each in converted(source, **how)[1]]


def texts(element, path):
    return [str(each) if isinstance(each, str) else each.text for each in element.xpath(path)]


def solutions(path, **how):
    """Return each event's preferred time, place, depth and magnitude by its id."""

    def solution(event):
        origin, magnitude = event.preferred_origin, event.preferred_magnitude
        stated = origin.latitude, origin.longitude, origin.depth, magnitude and magnitude.mag
        return (origin.time.value, *(round(each.value, 6) for each in stated if each and each.value is not None))

    return {event.public_id: solution(event) for event in read_quakeml(path, **how)}


def columns(*placed):
    """Return a line with each text from its column, counted from 1."""
    line = ""
    for column, text in placed:
        line = line.ljust(column - 1) + text
    return line


ORIGINS = (
    "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta Gap  mdist  Mdist"
)
PHASES = "Sta     Dist  EvAz Phase        Time      TRes  Azim AzRes   Slow   SRes Def   SNR       Amp   Per Qual"
ISF = "\n".join(
    [
        "DATA_TYPE BULLETIN IMS1.0:short",
        "Test bulletin",
        "Event 600000001 Near <here> & there",
        ORIGINS,
        columns((1, "2020/12/31 23:59:50"), (37, " 10.0000   20.0000"), (116, "se AAA"), (136, "1")),
        columns(
            (1, "2020/12/31 23:59:51.25   0.20 1.850 -10.5000 -120.2500   3.7   2.5  45  11.5f"),
            (84, " 150  140  21   1.00 120.00 m i km BBB       600000002"),
        ),
        " (#PRIME)",
        " (#MOMTENS sc    M0 fCLVD    MRR    MTT    MPP    MRT    MTP    MPR NST1 NST2 Author   )",
        " (#             eM0 eCLVD    eRR    eTT    ePP    eRT    eTP    ePR NCO1 NCO2 Duration )",
        " (#        17 2.000        1.000  2.000 -3.000  4.000  5.000  6.000   12   14 CCC      )",
        " (#                        0.100  0.200  0.300  0.400  0.500  0.600   31   29     3.50 )",
        " (#FAULT_PLANE Typ Strike   Dip    Rake  NP  NS Plane Author   )",
        " (#            BDC  10.00 60.00   -5.00               CCC      )",
        " (+                100.00 85.00 -150.00         FAULT          )",
        " (A remark)",
        "",
        "Magnitude  Err Nsta Author      OrigID",
        "mb     5.1 0.1   13 BBB       600000002",
        "MS   < 4.0          AAA              1",
        "",
        PHASES,
        columns((1, "ONE     0.73  30.0 Pg       23:59:59.5     1.1"), (74, "T__"), (100, "mci"), (121, "11")),
        columns(
            (1, "TWO    30.00       P        00:06:01.125"),
            (74, "___"),
            (89, "12.5  0.80"),
            (104, "mb     5.2       12"),
        ),
        "",
        "STOP",
        "",
    ]
)

NDK = """\
PDE  2020/02/29 23:59:60.0 -10.50  170.25  33.0 5.5 0.0 SOME REGION
B202002292359A   B: 10   20  40 S:  0    0   0 M:130 1210 125 CMT: 1 TRIHD:  1.5
CENTROID:     -2.5 0.1 -10.60 0.01  170.30 0.02  15.2  0.4 FREE Q-20200301 10203
24  1.000 0.010 -2.000 0.020  1.000 0.030  4.000 0.040-15.000 0.050  6.000 0.060
V10   7.000  3  55  -0.200 80 164  -6.800 10 325   1.259 100 81 -176  10 86   -9
"""

ZMAP = """\
20.5 -10.25 2020.4153 6 1 3.1 8.25 0 5 7.5
200.5 11.25 2020.9999 12 31 NaN 10.0 23 10 0
21.5 12.25 2021.0001 1 1 2.0 NaN 1 10 59.99
"""

PHA = """\
# 2020  6  1  0  5  7.50  -10.25  20.5  8.25 3.1  0.12  0.0  0.04  7
ONE       1.730  -1.000   P
XX.TWO   61.070   0.200   S
# 2020  6  2  0  5 60.00  -10.25  20.5  8.25 NaN  0.0  0.0  0.0  8
ONE       1.730   1.000   P
"""
RELOC = """\
7 -10.26 20.51 9.125 1.0 2.0 3.0 111.195 222.39 4.5 2020 6 1 0 5 7.480 3.1 1 2 3 4 0.007 0.043 1
8 -10.26 20.51 9.125 1.0 2.0 3.0 ****** 0.0 4.5 2020 6 2 0 6 0.010 0.0 1 2 3 4 0.007 0.043 1
"""


def seiscomp(*objects, version="0.12"):
    host = "gfz.de/ns/seiscomp" if version == "0.14" else "gfz-potsdam.de/ns/seiscomp3"
    body = "\n".join(objects)
    return f'<seiscomp xmlns="http://geofon.{host}-schema/{version}">\n<EventParameters>\n{body}\n</EventParameters></seiscomp>'


def sc_origin(public_id, more=""):
    place = "<latitude><value>1</value></latitude><longitude><value>2</value></longitude>"
    return f'<origin publicID="{public_id}"><time><value>2020-01-01T00:00:00Z</value></time>{place}{more}</origin>'


def sc_pick(public_id, time="00:00:05"):
    stream = '<waveformID networkCode="XX" stationCode="ONE"/>'
    return f'<pick publicID="{public_id}"><time><value>2020-01-01T{time}Z</value></time>{stream}</pick>'


def sc_event(public_id, origin, more=""):
    return f'<event publicID="{public_id}">{more}<originReference>{origin}</originReference></event>'


SEISCOMP = seiscomp(
    sc_pick("Pick#1"),
    '<amplitude publicID="a 1"><amplitude><value>2</value></amplitude>'
    "<unit>nm</unit><pickID>Pick#1</pickID></amplitude>",
    sc_origin(
        "Origin#1",
        "<depth><value>8.1</value><uncertainty>0.3</uncertainty></depth><evaluationStatus>reported</evaluationStatus>"
        "<comment><text>Hello</text><id>note</id></comment>"
        "<arrival><pickID>Pick#1</pickID><phase>P</phase><takeOffAngle>95</takeOffAngle><weight>0.5</weight></arrival>"
        '<magnitude publicID="m:1"><magnitude><value>3.5</value></magnitude><type>MLv</type></magnitude>',
    ),
    sc_event("e1", "Origin#1", "<type>rocket launch</type><typeCertainty>felt</typeCertainty>"),
)

NORDIC = "\n".join(
    [
        columns((2, "2020  6 1 0005  7.5 L -10.250  20.500  8.2  AAA  1 0.2 3.1LAAA"), (80, "1")),
        columns((2, "ACTION:UPD 20- 6- 2  3: 4 OP:me   STATUS:"), (58, "ID:20200601000507"), (80, "I")),
        " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7",
        " ONE  SZ IP        0 5  9.25".ljust(80),
        "",
        "",
    ]
)
CMTSOLUTION = """\
 PDE 2020  2 29 23 59 59.00 -10.5000  170.2500  33.0 5.5 0.0 SOME REGION
event name:     202002292359A
time shift:     -1.5000
half duration:   1.5000
latitude:      -10.6000
longitude:     170.3000
depth:          15.2000
Mrr:       1.000000e+24
Mtt:      -2.000000e+24
Mpp:       1.000000e+24
Mrt:       4.000000e+24
Mrp:      -1.500000e+25
Mtp:       6.000000e+24
"""
