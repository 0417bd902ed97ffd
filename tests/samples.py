"""Small QuakeML and StationXML documents of our own, for tests of the archive."""

import re

BED = "http://quakeml.org/xmlns/bed/1.2"
SEISCOMP = "http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.12"
T0 = "2020-01-01T00:00:00Z"


def made(time):
    return f"<creationInfo><creationTime>{time}</creationTime></creationInfo>" if time else ""


def modified(time, created="2020-01-15T00:00:00Z"):
    """A correction as SeisComP dates it."""
    tag = f'<s:modificationTime xmlns:s="{SEISCOMP}">{time}</s:modificationTime>'
    return f"<creationInfo><creationTime>{created}</creationTime>{tag}</creationInfo>"


def document(*units, created=None, flavour="", name="smi:test/catalog"):
    """`flavour` is "" or "-rt"."""
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<q:quakeml xmlns="http://quakeml.org/xmlns/bed{flavour}/1.2" '
        f'xmlns:q="http://quakeml.org/xmlns/quakeml{flavour}/1.2">\n<eventParameters publicID="{name}">\n'
        + "\n".join(units)
        + f"\n{made(created)}</eventParameters>\n</q:quakeml>\n"
    ).encode()


def unnamed(export):
    """A QuakeML export without the line that names its snapshot."""
    return re.sub(rb'\n    <description>Snapshot ".*</description>', b"", export, count=1)


def full(name):
    return name if ":" in name else f"smi:test/{name}"


def event(name, *children, created=None, attributes=""):
    return f'<event publicID="{full(name)}" {attributes}>{"".join(children)}{made(created)}</event>'


def origin(name, *children, time=T0, latitude=10, longitude=20, depth=5000):
    values = {"time": time, "latitude": latitude, "longitude": longitude, "depth": depth}
    fields = "".join(f"<{tag}><value>{value}</value></{tag}>" for tag, value in values.items() if value is not None)
    return f'<origin publicID="{full(name)}">{fields}{"".join(children)}</origin>'


def magnitude(name, value=4.0, type="ML", *children):
    fields = f"<mag><value>{value}</value></mag><type>{type}</type>"
    return f'<magnitude publicID="{full(name)}">{fields}{"".join(children)}</magnitude>'


def pick(name, station="AAA", time="2020-01-01T00:00:05Z", *children):
    stream = f'<waveformID networkCode="XX" stationCode="{station}" locationCode="" channelCode="HHZ"/>'
    return f'<pick publicID="{full(name)}"><time><value>{time}</value></time>{stream}{"".join(children)}</pick>'


def arrival(name, pick, phase="P", distance=1.5, residual=0.25):
    fields = f"<phase>{phase}</phase><distance>{distance}</distance><timeResidual>{residual}</timeResidual>"
    return f'<arrival publicID="{full(name)}">{ref("pickID", pick)}{fields}</arrival>'


def amplitude(name, value=1e-6, *children):
    fields = f"<genericAmplitude><value>{value}</value></genericAmplitude>"
    return f'<amplitude publicID="{full(name)}">{fields}{"".join(children)}</amplitude>'


def station_magnitude(name, origin, amplitude):
    fields = f"{ref('originID', origin)}<mag><value>3</value></mag>{ref('amplitudeID', amplitude)}"
    return f'<stationMagnitude publicID="{full(name)}">{fields}</stationMagnitude>'


def ref(tag, name):
    return f"<{tag}>{full(name)}</{tag}>"


def quake(name, *children, created=None, size=4.0, attributes="", **place):
    """An event with one origin and one magnitude."""
    own = origin(f"{name}/origin", **place), magnitude(f"{name}/magnitude", size)
    return event(name, *own, *children, created=created, attributes=attributes)


def epoch(tag, code, start, end=None, *children, latitude=1):
    """A network, station or channel from one year to another."""
    dates = f'startDate="{start}-01-01T00:00:00"' + (f' endDate="{end}-01-01T00:00:00"' if end else "")
    place = f"<Latitude>{latitude}</Latitude><Longitude>20</Longitude><Elevation>9</Elevation>" * (tag != "Network")
    location = ' locationCode=""' * (tag == "Channel")
    return f'<{tag} code="{code}"{location} {dates}>{place}{"".join(children)}</{tag}>'


def inventory(year, *networks):
    created = f"<Source>test</Source><Created>{year}-01-01T00:00:00</Created>"
    return f'<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1">{created}{"".join(networks)}</FDSNStationXML>'.encode()
