"""Archives to serve, and ways to read their pages."""

import asyncio
from contextlib import contextmanager
from urllib.parse import urldefrag
from xml.sax.saxutils import escape

import httpx
from lxml import html

from tests.remote.servers import served
from tests.samples import amplitude, arrival, document, event, magnitude, origin, pick, quake, ref

BROWSER = {"accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}
MARKUP = """"'></title></pre><img class=planted src=x onerror=alert(1)><script class=planted>alert(1)</script>{{7*7}}"""
ODD_IDS = [
    "smi:test/query?eventid=1&format=xml",
    "smi:test/100%25/a%2Fb#part",
    "smi:test/a+b c",
    "smi:test/up/../down//x",
    "quakeml:test/Zürich",
    "no scheme at all",
]
SECRET = "smi:test/drill"


def quoted(text):
    return escape(text, {'"': "&quot;"})


def planted_quakeml(size):
    text, name = quoted(MARKUP), f"smi:test/{quoted(MARKUP)}"
    made = f"<creationInfo><agencyID>{text}</agencyID><author>{text}</author><version>{text}</version></creationInfo>"
    common = f"<comment><text>{text}</text></comment>{made}<evaluationStatus>{text}</evaluationStatus>"
    common += f"<methodID>{name}/method</methodID>"
    plane = "".join(f"<{angle}><value>40</value></{angle}>" for angle in ("strike", "dip", "rake"))
    return event(
        name,
        f"<description><text>{text}</text><type>region name</type></description><type>{text}</type>",
        f"<comment><text>planted {text} {size}</text></comment><!-- <b class='planted'> -->",
        f"<creationInfo><agencyID>{text}</agencyID><creationTime>202{size}-01-01T00:00:00Z</creationTime></creationInfo>",
        origin(
            f"{name}/o",
            f"<type>{text}</type><depthType>{text}</depthType>{common}",
            arrival(f"{name}/a", f"{name}/p", phase=text),
            time="2001-01-01T00:00:00Z",
        ),
        magnitude(f"{name}/m", size, text, common),
        pick(f"{name}/p", text, "2001-01-01T00:00:05Z", f"<polarity>{text}</polarity>"),
        pick(f"{name}/q", "AAA", "2001-01-01T00:00:06Z", f"<phaseHint>{text}</phaseHint><onset>{text}</onset>"),
        amplitude(f"{name}/amplitude", 1, f"<type>{text}</type><unit>{text}</unit>"),
        f'<focalMechanism publicID="{name}/f"><nodalPlanes><nodalPlane1>{plane}</nodalPlane1></nodalPlanes>{common}'
        "</focalMechanism>",
        '<script xmlns="http://www.w3.org/1999/xhtml">alert(1)</script>',
    )


def planted_stationxml():
    text = quoted(MARKUP)
    place = "<Latitude>11</Latitude><Longitude>21</Longitude><Elevation>0</Elevation>"
    units = f"<InputUnits><Name>{text}</Name></InputUnits><OutputUnits><Name>{text}</Name></OutputUnits>"
    gain = "<Value>2</Value><Frequency>1</Frequency>"
    return f"""<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2"><Source>{text}</Source>
        <Created>2020-01-01T00:00:00Z</Created><Network code="XX"><Description>{text}</Description>
        <Station code="AAA" startDate="2000-01-01T00:00:00Z">{place}<Site><Name>{text}</Name></Site>
        <Channel code="HHZ" locationCode="" startDate="2000-01-01T00:00:00Z">{place}<Depth>0</Depth>
        <Sensor><Description>{text}</Description></Sensor><Response>
        <InstrumentSensitivity>{gain}{units}</InstrumentSensitivity>
        <Stage number="1"><StageGain>{gain}</StageGain></Stage></Response></Channel>
        </Station></Network></FDSNStationXML>""".encode()


def fill_with_odd_data(archive):
    """Markup in every text, ids that need escaping or are reused, values out of range, and a non-public event."""
    for size in (3, 4):
        archive.ingest(document(planted_quakeml(size)), name=f'{MARKUP}\r\nX-Planted: {size}.xml"', catalog=MARKUP)
    archive.ingest(planted_stationxml(), name="stations.xml")
    odd = (
        event("x", origin(f"odd/{n}", time=f"2010-01-0{n + 1}T00:00:00Z")).replace("smi:test/x", quoted(id))
        for n, id in enumerate(ODD_IDS)
    )
    archive.ingest(document(*odd, name="smi:test/odd"), name="odd.xml")
    reused = [
        quake(f"e{n}", amplitude("differs", n), amplitude("equal"), time=f"2015-0{n}-01T00:00:00Z") for n in (1, 2)
    ]
    reused += [quake("twice", size=n, time=f"201{n}-06-01T00:00:00Z") for n in (6, 7)]
    agency = "<creationInfo><agencyID>Survey, Inc.</agencyID></creationInfo>"
    reused += [
        event("bare", agency, ref("preferredOriginID", "smi:elsewhere/origin/1")),
        quake("impossible", size=1e300, latitude=1e308, longitude=-999, depth=-1e308, time="0001-01-01T00:00:00Z"),
        quake("east", longitude=179, latitude=-20, time="9999-12-31T23:59:59Z"),
        quake("west", longitude=-179, latitude=-20),
    ]
    archive.ingest(document(*reused, name="smi:test/reused"), name="reused.xml")
    drill = quake("drill", pick("drill/pick"), "<description><text>drill</text></description>", size=9.9)
    drill = drill.replace("<event ", '<anss:scenarioEvent xmlns:anss="http://anss.org/xmlns/event/0.1" ')
    archive.ingest(document(drill.replace("</event>", "</anss:scenarioEvent>"), name="smi:test/d"), name="drill.xml")


def located(name, *children, region="Unterhaching", **values):
    """An event of a local network, with an ellipse."""
    axes = {"max": 300, "min": 100, "azimuthMax": 30}.items()
    fields = "".join(f"<{axis}HorizontalUncertainty>{value}</{axis}HorizontalUncertainty>" for axis, value in axes)
    ellipse = f"<originUncertainty>{fields}</originUncertainty>"
    whole = quake(name, f"<description><text>{region}</text></description>", *children, **values)
    return whole.replace("</origin>", f"{ellipse}</origin>")


def main_shock(size, created, residual):
    plane = "".join(f"<{angle}><value>40</value></{angle}>" for angle in ("strike", "dip", "rake"))
    planes = f"<nodalPlanes><nodalPlane1>{plane}</nodalPlane1></nodalPlanes>"
    parts = pick("main/pick", "SRU"), f'<focalMechanism publicID="smi:test/main/fm">{planes}</focalMechanism>'
    place = {"time": "2011-03-11T14:00:00Z", "latitude": 48.05, "longitude": 11.64, "depth": 29}
    whole = located("main", *parts, size=size, created=created, **place)
    reading = arrival("main/arrival", "main/pick", distance=0.0123, residual=residual)
    whole = whole.replace("</origin>", f"<quality><usedStationCount>-1</usedStationCount></quality>{reading}</origin>")
    return whole.replace("</magnitude>", f"{ref('originID', 'main/origin')}<bogus/></magnitude>")


def fill_with_a_sequence(archive):
    """A local sequence on 11 and 12 March 2011, a snapshot, then a revision, an edit and another agency's report."""
    small = (
        located(
            f"small{n}",
            size=n % 20 / 10,
            time=f"2011-03-{11 + n // 40}T{n % 40 // 2:02}:{n % 2}7:00Z",
            latitude=48.04 + n / 3000,
            longitude=11.64 + n % 7 / 1000,
            depth=4000 + n * 20,
        )
        for n in range(60)
    )
    first = document(main_shock(2.5, "2011-04-01T00:00:00Z", -1.25), *small)
    archive.ingest(first, name="geothermal_2011.xml", catalog="local", received="2020-05-01T12:00:00Z")
    archive.snapshot("paper")
    archive.ingest(document(main_shock(2.7, "2011-05-01T00:00:00Z", -1.75)), name="later.xml", catalog="local")
    archive.edit("smi:test/small3", type="quarry blast", reason="The quarry confirmed it.", author="duty desk")
    other = located(
        "smi:far.org/1", region="Bavaria", size=3.1, time="2011-03-11T14:00:01Z", latitude=48.06, longitude=11.64
    )
    archive.ingest(document(other, name="smi:far.org/all"), name="far.xml", catalog="national")


def fill_with_two_reports(archive):
    """Two agencies' reports of one earthquake, one with twins, a doubtful depth and a revised comment."""

    def report(agency, kind, *children, **values):
        credit = f"<creationInfo><agencyID>{agency}</agencyID></creationInfo>"
        whole = located(f"smi:{agency}.org/1", credit, *children, region="Tonga", **values)
        return document(whole.replace(">ML<", f">{kind}<"), name=f"smi:{agency}.org/all")

    parts = magnitude("twin", 4.5, "mb"), magnitude("twin", 5.1, "MS"), pick("p", "SRU")
    for word in ("slight", "heavy"):
        comment = f"<comment id='smi:test/c'><text>{'Felt widely. ' * 30}There was {word} damage.</text></comment>"
        own = report(
            "AA", "MI", *parts, comment, ref("preferredMagnitudeID", "smi:AA.org/1/magnitude"), size=5.9, depth=29
        )
        archive.ingest(own, name="地震カタログ.xml", catalog="aa", prefer=True)
    archive.ingest(report("BB", "mwc", size=6.2, latitude=10.1), name="bb.xml", catalog="bb")
    archive.link()
    archive.snapshot("paper")
    archive.edit("smi:BB.org/1", type="earthquake", reason="A survey.", author="duty desk")


@contextmanager
def client_of(path, settings=None, **options):
    with served(path, settings, **options) as url, httpx.Client(base_url=url, timeout=60) as client:
        yield client


def ask(datasette, *paths, **options):
    """Return the responses of a Datasette that is not listening."""

    async def get():
        return [await datasette.client.get(path, **options) for path in paths]

    return asyncio.run(get())


def page_of(client, address, status=200, **params):
    response = client.get(address, params=params or None, headers=BROWSER, follow_redirects=True)
    assert response.status_code == status, f"{address}: {response.text[-1500:]}"
    return html.fromstring(response.text)


def words(element):
    return " ".join(element.text_content().split())


def heading(page):
    return words(page.find(".//h1"))


def rows(page, label):
    return [list(map(words, row)) for row in page.xpath("//*[@aria-label=$label]//tbody/tr", label=label)]


def link(page, text):
    return page.xpath("//main//a[starts-with(normalize-space(), $text)]/@href", text=text)[0]


def crawl(client, start="/", each=4):
    """Yield the responses to our links. Of those that are alike, and on pages that are alike, it follows `each`."""
    queue, seen, counts = [start], {start}, {}

    def shape(address):
        url = httpx.URL(address)
        return url.path.removeprefix(start).partition("/")[0], url.params.get("format"), url.params.get("kind")

    for address in queue:
        response = client.get(address, headers=BROWSER, follow_redirects=True)
        yield response
        if "text/html" in response.headers["content-type"] and "-/qmlreg/site.css" in response.text:
            for target in html.fromstring(response.text).xpath("//@href | //@src | //@action"):
                target = urldefrag(target).url
                alike = shape(address)[0], shape(target)
                if target.startswith("/") and target not in seen and counts.get(alike, 0) < each:
                    counts[alike] = counts.get(alike, 0) + 1
                    seen.add(target)
                    queue.append(target)
