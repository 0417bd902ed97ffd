"""One small sample of each XML format, and the ways in which people save such files."""

import re

from lxml import etree

QUAKEML = """<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
<eventParameters publicID="smi:test/catalog">
<event publicID="smi:test/e">
<preferredOriginID>smi:test/o</preferredOriginID>
<type>earthquake</type>
<description><text>Zürich – Höngg</text></description>
<origin publicID="smi:test/o">
<time><value>2020-01-02T03:04:05Z</value></time>
<latitude><value>47.4</value></latitude>
<longitude><value>8.5</value></longitude>
<depth><value>4500</value></depth>
<evaluationMode>manual</evaluationMode>
</origin>
</event>
</eventParameters>
</q:quakeml>
"""
EQXML = """<?xml version="1.0" encoding="UTF-8"?>
<EQMessage xmlns="http://www.usgs.gov/ansseqmsg">
<Source>ex</Source>
<Sent>2020-01-02T03:04:05Z</Sent>
<Event>
<DataSource>ex</DataSource>
<EventID>a1</EventID>
<Type>Earthquake</Type>
<Origin>
<Region>Zürich – Höngg</Region>
<Time>2020-01-02T03:04:05Z</Time>
<Latitude>47.4</Latitude>
<Longitude>8.5</Longitude>
<Depth>4.5</Depth>
<Status>Reviewed</Status>
</Origin>
</Event>
</EQMessage>
"""
STATIONXML = """<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
<Source>test</Source>
<Network code="XX" startDate="2020-01-02T03:04:05Z">
<Station code="ZUR" startDate="2020-01-02T03:04:05Z">
<Latitude>47.4</Latitude>
<Longitude>8.5</Longitude>
<Channel code="BHZ" locationCode="00" startDate="2020-01-02T03:04:05Z" restrictedStatus="open">
<Latitude>47.4</Latitude>
<Longitude>8.5</Longitude>
<Sensor><Description>Zürich – Höngg</Description></Sensor>
<Response><Stage number="1"><PolesZeros>
<InputUnits><Name>m/s</Name></InputUnits>
<PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
<NormalizationFactor>2.5</NormalizationFactor>
<Pole><Real>-0.037</Real><Imaginary>0.037</Imaginary></Pole>
</PolesZeros></Stage></Response>
</Channel>
</Station>
</Network>
</FDSNStationXML>
"""
SAMPLES = {"quakeml": QUAKEML, "eqxml": EQXML, "stationxml": STATIONXML}

_VALUE = re.compile(r"(?<=>)[^<>\n]+(?=</)")
_CHOICE = re.compile(r'(?<=[>"])(?:[Ee]arthquake|manual|Reviewed|open|LAPLACE [^<]*)')
_TIME = "2020-01-02T03:04:05Z"


def declared(text, encoding):
    return text.replace('"UTF-8"', f'"{encoding}"')


def _prefixed(text):
    return re.sub(r"<(/?)(\w+[\s>])", r"<\1ns0:\2", text).replace('xmlns="', 'xmlns:ns0="')


def _declared_again(text):
    default = re.search(r' xmlns="[^"]*"', text)[0]
    return re.sub(r"<(event|origin|Event|Station|Channel)\b", rf"<\1{default}", text)


# Each gives the very same values as the clean file.
SAME_TEXT = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: declared(text, "UTF-16").encode("utf-16"),
    "utf-16 declared as utf-8": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: declared(text, "UTF-16").encode("utf-16-be"),
    "utf-32": lambda text: declared(text, "UTF-32").encode("utf-32"),
    "latin-1": lambda text: declared(text, "ISO-8859-1").encode("latin-1", "xmlcharrefreplace"),
    "windows-1252": lambda text: declared(text, "windows-1252").encode("cp1252"),
    "shift jis": lambda text: declared(text, "Shift_JIS").encode("shift_jis", "xmlcharrefreplace"),
    "windows-1252 declared as utf-8": lambda text: text.encode("cp1252"),
    "windows-1252 declared as latin-1": lambda text: declared(text, "latin1").encode("cp1252"),
    "utf-8 declared as latin-1": lambda text: declared(text, "ISO-8859-1").encode(),
    "utf-8 declared as utf-16": lambda text: declared(text, "utf-16").encode(),
    "utf-8 declared as ascii": lambda text: declared(text, "US-ASCII").encode(),
    "an unknown encoding": lambda text: declared(text, "ANSI-ish").encode(),
    "a codec that is no encoding": lambda text: declared(text, "idna").encode(),
    "no declaration": lambda text: text.partition("\n")[2].encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "one line": lambda text: text.replace("\n", "").encode(),
    "blank lines first": lambda text: f"\n \r\n{text}".encode(),
    "blank lines first in utf-16": lambda text: f"\r\n{text}".encode("utf-16"),
    "padding at the end": lambda text: f"{text}\n\0\0\x1a".encode(),
    "single quotes": lambda text: text.replace('"', "'").encode(),
    "prefixes": lambda text: _prefixed(text).encode(),
    "no namespace": lambda text: re.sub(r' xmlns(:q)?="[^"]*"', "", text).replace("q:", "").encode(),
    "namespace declared again": lambda text: _declared_again(text).encode(),
    "doctype": lambda text: text.replace("\n", '\n<!DOCTYPE a [<!ENTITY z "Z">]>\n', 1).replace(">Z", ">&z;").encode(),
    "stylesheet": lambda text: text.replace("\n", '\n<?xml-stylesheet href="a.xsl"?>\n', 1).encode(),
    "canonical": lambda text: etree.tostring(etree.fromstring(text.encode()), method="c14n"),
    "comments between": lambda text: text.replace("\n", "\n<!-- </event></Station> -->").encode(),
    "comments in values": lambda text: _VALUE.sub(lambda m: f"<!--a-->{m[0][0]}<!--b-->{m[0][1:]}", text).encode(),
    "cdata": lambda text: _VALUE.sub(r"<![CDATA[\g<0>]]>", text).encode(),
    "padded ids": lambda text: re.sub(r'(?<=[">])smi:[^"<]*', r" \g<0> ", text).encode(),
    "padded numbers": lambda text: re.sub(r">(-?[\d.]+)<", r">\n  \1\t<", text).encode(),
}
# Each gives equal objects, while a conversion of QuakeML keeps the spelling.
SAME_MEANING = {
    "padded text": lambda text: _VALUE.sub("\n  \\g<0>\n", text).encode(),
    "padded attributes": lambda text: re.sub(r'\b(\w*(?:ode|Date|Status)|number)="(.*?)"', r'\1=" \2 "', text).encode(),
    "signs and exponents": lambda text: text.replace("47.4", "+4.74E1").encode(),
    "times with an offset": lambda text: text.replace(_TIME, "2020-01-01T22:34:05-04:30").encode(),
    "times with a space": lambda text: text.replace(_TIME, "2020-01-02 03:04:05").encode(),
    "letter case": lambda text: _CHOICE.sub(lambda match: match[0].swapcase(), text).encode(),
}
