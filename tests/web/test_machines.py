"""Lists as JSON, the sitemap, the health check, and the site behind a proxy."""

import csv
import io
import os
import socket
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urldefrag, urljoin
from urllib.robotparser import RobotFileParser

import httpx
import pytest
from lxml import etree, html

from registry import Archive
from registry.metadata import discovery
from registry.records import as_json
from tests.remote.servers import served
from tests.samples import document, quake
from tests.web.conftest import program
from tests.web.sites import BROWSER
from tests.web.test_privacy import closed


def latest_first(rows):
    return sorted(rows, key=lambda row: row.time, reverse=True)


LISTS = {
    "/authorities?": lambda archive: sorted(archive.authorities(), key=lambda row: -row.resources),
    "/authority?name=org.example&kind=event": lambda archive: archive.ids(authority="org.example", kind="event"),
    "/past/changes?since=first-release": lambda archive: latest_first(archive.changes("first-release")),
    "/past/changes?since=1990-01-01&change=new&minmagnitude=8.5&from=2004": lambda archive: latest_first(
        row for row in archive.changes("1990-01-01") if (row.magnitude or 0) >= 8.5 and row.time.year >= 2004
    ),
}


@pytest.mark.parametrize("address", LISTS)
def test_the_pages_of_a_list_add_up_to_the_rows_of_the_library(demo_site, demo_path, address):
    with Archive(demo_path, public_only=True) as archive:
        expected = [as_json(row) for row in LISTS[address](archive)]
    size = len(expected) // 3 + 1
    following = f"{address}&limit={size}"
    rows = []
    while following:
        response = demo_site.get(following, headers={"accept": "application/json"})
        assert response.json()["rows"] == demo_site.get(f"{following}&format=json", headers=BROWSER).json()["rows"]
        following = response.json()["next"]
        assert response.links.get("next", {}).get("url") == following and len(response.json()["rows"]) <= size
        rows += response.json()["rows"]
    assert rows == expected and len(rows) > size
    assert demo_site.get(address).headers["content-type"].startswith("text/html")


def test_a_search_reads_its_phrase_as_the_page_does(archive, serve):
    place = "<description><text>Upper valley</text></description>"
    events = (
        quake("old", place, size=6, time="2011-03-01T00:00:00Z"),
        quake("small", place),
        quake("big", place, size=7),
    )
    archive.ingest(document(*events))
    archive.register(b"id,title\nsmi:test/model,A model of the valley\n")
    archive.withdraw("smi:test/model", "a test")
    archive.register(b"id,title\nsmi:test/method,A method for the valley\n")
    site = serve(archive.path)

    def found(phrase):
        following = httpx.URL("/search", params={"q": phrase, "format": "json", "limit": 1})
        while following:
            answer = site.get(following).json()
            yield from (row["id"].removeprefix("smi:test/") for row in answer["rows"])
            following = answer["next"]

    assert list(found("valley")) == ["method", "big", "old", "small"]
    assert list(found("valley earthquakes M5")) == ["big", "old"]
    assert list(found("March 2011")) == ["old"]
    assert list(found("smi:test/small")) == ["small"]
    assert site.get("/search?q=smi:test/model&format=json").json()["rows"][0]["withdrawn"]


@pytest.mark.parametrize(
    ("address", "status", "cause"),
    [
        ("/search?", 400, "q: is missing"),
        ("/authorities?limit=0", 400, "limit"),
        ("/authorities?limit=1001", 400, "limit"),
        ("/authorities?limt=1", 400, "limt"),
        ("/authority?name=nobody", 404, "nobody"),
        ("/past/changes?since=never", 404, "never"),
        ("/past/changes?since=first-release&change=neww", 400, "neww"),
        ("/past/changes?since=first-release&as_of=1990-01-01", 400, "later than"),
    ],
)
def test_a_list_that_is_asked_for_as_json_fails_as_json(demo_site, address, status, cause):
    response = demo_site.get(f"{address}&format=json")
    assert response.status_code == status and cause in response.json()["error"]


def locations(client, address):
    root = etree.fromstring(client.get(address).content)
    return etree.QName(root).localname, [each.text for each in root.iter("{*}loc")]


def test_the_sitemap_leads_to_each_public_page_and_robots_may_follow(archive, serve, monkeypatch):
    archive.ingest(document(*(quake(f"e{n}?a&amp;b") for n in range(5)), closed("test", "smi:test/drill", 1)))
    archive.withdraw("smi:test/e0?a&b", "a test")
    archive.register(b"id,title\nsmi:test/method,A method\nsmi:test/drill,A drill\n")
    archive.snapshot("paper")
    client = serve(archive.path, {"base_url": "/quakes/"})
    robots = RobotFileParser()
    robots.parse(client.get("/quakes/robots.txt").text.splitlines())
    kind, pages = locations(client, *robots.site_maps())
    assert kind == "urlset" and len(pages) == 7 and not [each for each in pages if "drill" in each or "e0" in each]
    for page in pages:
        assert robots.can_fetch("any", page) and client.get(page, headers=BROWSER).status_code == 200
    assert not robots.can_fetch("any", f"{client.base_url}/quakes/catalog/current_events")

    monkeypatch.setattr(discovery, "PART", 3)
    kind, parts = locations(client, "/quakes/sitemap.xml")
    assert kind == "sitemapindex"
    assert sorted(page for part in parts for page in locations(client, part)[1]) == sorted(pages)
    assert client.get("/quakes/sitemap.xml?part=99").status_code == 404
    assert "http://odd%01/quakes/" in client.get("/quakes/sitemap.xml", headers={"host": "odd\x01"}).text


@pytest.mark.parametrize("loss", [os.remove, lambda path: os.truncate(path, 5000)])
def test_health_counts_what_is_public_and_notices_a_loss(archive, serve, loss):
    archive.ingest(document(quake("a"), quake("b")), received="2020-02-03T04:05:06Z")
    archive.ingest(document(closed("test", "smi:test/drill", 1), name="smi:test/later"))
    archive.close()
    client = serve(archive.path)
    assert client.get("/health").json() == {"status": "ok", "events": 2, "last_receipt": "2020-02-03T04:05:06.000000Z"}
    loss(archive.path)
    response = client.get("/health")
    assert (response.status_code, response.json()["status"]) == (503, "unreadable")


def test_the_event_service_gives_the_past_and_csv(demo_site, demo_path):
    with Archive(demo_path) as archive:
        snapshot = archive.snapshots()[0]
    query = "/fdsnws/event/1/query?eventid=smi:org.example/event/tohoku-2011"
    for as_of, size in (("", "9.1"), ("&as_of=first-release", "9.0"), (f"&as_of={snapshot.id}", "9.0")):
        response = demo_site.get(f"{query}&format=csv{as_of}")
        (row,) = csv.DictReader(io.StringIO(response.text))
        assert response.headers["content-type"].startswith("text/csv")
        assert (row["mag"], row["magType"], row["time"][:10]) == (size, "Mw", "2011-03-11")
        assert row["depth"] == ("29.0" if as_of else "19.7")
    feature = demo_site.get(f"{query}&format=geojson&as_of=first-release").json()
    assert demo_site.get(feature["properties"]["detail"]).json()["properties"]["mag"] == 9.0
    assert demo_site.get("/fdsnws/event/1/count?as_of=first-release").text == str(snapshot.events)
    past = etree.fromstring(demo_site.get(f"{query}&as_of=first-release&reviewstatus=reviewed").content)
    assert snapshot.id in past.findtext("*/{*}description") and "reviewed" in past.findtext("*/{*}description")
    assert past.findtext("*/{*}creationInfo/{*}creationTime") == as_json(snapshot)["time"]
    assert demo_site.get(f"{query}&as_of=1990-01-01").status_code == 204
    refused = demo_site.get(f"{query}&as_of=never")
    assert refused.status_code == 400 and "'never'" in refused.text


# Behind a proxy

_NGINX = """
daemon off;
master_process off;
pid {folder}/nginx.pid;
events {{}}
http {{
    access_log off;
    {temporary}
    server {{
        listen 127.0.0.1:{port} reuseport;
        location / {{ return 410; }}
        location /quakes/ {{
            proxy_pass {upstream};
            proxy_set_header Host $http_host;
        }}
    }}
}}
"""


@pytest.fixture
def port():
    """nginx takes no port 0. This one is held without listening, so that it can share it and nobody else gets it."""
    with socket.socket() as held:
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@contextmanager
def nginx(upstream, folder, port):
    """Give the URL of a proxy that passes /quakes/ on. A slash after `upstream` strips that prefix."""
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = " ".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(_NGINX.format(folder=folder, port=port, upstream=upstream, temporary=temporary))
    command = [program("nginx", "/usr/sbin/nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    with subprocess.Popen(command) as process:
        try:
            while not (folder / "nginx.pid").exists():  # It is written once the port is open.
                assert process.poll() is None
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}/quakes/"
        finally:
            process.terminate()


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["", "/"], ids=["keeps-the-prefix", "strips-the-prefix"])
def test_every_link_works_behind_a_proxy(demo_path, tmp_path, port, ending):
    pages = (
        *("", "event?id=smi:org.example/event/tohoku-2011", "id/smi:org.example/earthmodel/ak135", "demo"),
        *("demo/current_events?_size=2&_facet=agency", "demo/receipts", "demo?sql=select+1"),
        "demo/current_events?_filter_column=agency&_filter_op=notnull__1&_filter_value=",
    )
    with (
        served(demo_path, {"base_url": "/quakes/"}) as url,
        nginx(url + ending, tmp_path, port) as site,
        httpx.Client(follow_redirects=True, timeout=60) as client,
    ):
        alike = {}
        for page in pages:
            response = client.get(site + page, headers=BROWSER)
            assert response.status_code == 200, page
            for target in html.fromstring(response.text).xpath("//@href | //@src | //@action"):
                address = httpx.URL(urldefrag(urljoin(str(response.url), target)).url)
                if address.host == "127.0.0.1":
                    assert str(address).startswith(site) and "/quakes/quakes" not in str(address), (page, target)
                    alike[address.path, *address.params] = address
        for address in alike.values():
            assert client.get(address, headers=BROWSER).status_code < 400, address

        following = client.get(f"{site}demo/current_events.json?_size=2").json()["next_url"]
        assert following.startswith(f"{site}demo/") and client.get(following).json()["rows"]
        assert client.get(f"{site}authorities?format=json&limit=1").json()["next"].startswith(f"{site}authorities")
        assert f"<baseURL>{site}oai<" in client.post(f"{site}oai", data={"verb": "Identify"}).text
        assert f'base="{site}fdsnws/event/1/"' in client.get(f"{site}fdsnws/event/1/application.wadl").text
        assert client.get(f"{site}demo/decisions").status_code == 403
        assert client.get(f"{site}health").json()["status"] == "ok"
