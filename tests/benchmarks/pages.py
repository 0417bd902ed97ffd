"""What each page costs on a large archive of linked events, beside a small one."""

import asyncio
import statistics
import time
from urllib.parse import quote

from registry import Archive
from registry.web.compat import new_datasette
from tests.benchmarks.inputs import fresh, grown_table
from tests.benchmarks.states import against

EVENTS = 200_000
SMALL = 2_000
REVISED = 200
ROUNDS = 5
LIMIT = 3
PAGES = (
    *("/", "/events", "/events?offset=501", "/events?orderby=magnitude", "/events?minmagnitude=5"),
    *("/events?catalog=zz", "/events?text=Indonesia", "/events?starttime=2023-12-01"),
    *("/events?unique=true", "/events?unique=true&minmagnitude=5", "/events?unique=true&prefer_magnitude=mb"),
    *("/events?unique=true&prefer_agency=zz", "/search?q=Tonga+earthquake", "/search?q=Japan+December+2023"),
    *("/event?id={event}", "/event?id={event}&unique=true", "/resolve?id={origin}&format=html"),
    *("/authorities", "/authority?name={authority}", "/authority?name={authority}&kind=magnitude"),
    *("/stations", "/documents", "/document?sha256={document}"),
    *("/past", "/past/snapshot?name=first", "/past/changes?since=first"),
    "/events/compare?a=catalog:us&b=catalog:zz&from=2023-12-25",
    *("/?as_of=first", "/events?as_of=first", "/events?unique=true&as_of=first", "/event?id={event}&as_of=first"),
    *("/?as_of={time}", "/events?as_of={time}", "/events?unique=true&as_of={time}", "/authorities?as_of={time}"),
    *("/{name}", "/{name}/current_events", "/{name}/identifiers", "/{name}/identifiers?kind=origin"),
)


def linked_archive(events):
    """Return an archive in which two networks report each earthquake, with some revisions after a snapshot."""
    path = fresh(f"pages-{events}")
    with Archive(path) as archive:
        archive.ingest(grown_table(events // 2), catalog="us")
        archive.ingest(grown_table(events // 2, "--net", "zz"), catalog="zz")
        archive.link()
        archive.snapshot("first")
        archive.ingest(grown_table(REVISED, "--edition", "1"), catalog="us")
    return path


def addresses(path):
    with Archive(path) as archive:
        event = archive.events(catalog="us", limit=1)[0]
        values = {
            "event": event.id,
            "origin": event.origin_id,
            "authority": archive.resolve(event.origin_id).authority,
            "document": archive.documents()[0].sha256,
            "time": archive.snapshots()[0].time.isoformat(),
            "name": path.stem,
        }
    return {page: page.format(**{name: quote(value) for name, value in values.items()}) for page in PAGES}


async def cpu_of_pages(path, pages=PAGES):
    """Return for each page the CPU seconds of its first request, and the median of those that follow."""
    datasette = new_datasette(str(path), {}, {})
    await datasette.invoke_startup()
    known = addresses(path)
    times = {}
    for page in pages:
        seconds = []
        for _ in range(1 + ROUNDS):
            start = time.process_time()
            response = await datasette.client.get(known[page], follow_redirects=True)
            seconds.append(time.process_time() - start)
            assert response.status_code == 200, page
            assert "identifiers" not in page or response.text.count("facet-info-name") == 2, page
        times[page] = seconds[0], statistics.median(seconds[1:])
    return times


def pages(events):
    small = asyncio.run(cpu_of_pages(linked_archive(SMALL)))
    large = asyncio.run(cpu_of_pages(linked_archive(events)))
    for page, (first, later) in large.items():
        name, verdict, detail = against(f"`{page}` at {events:,} events, to {SMALL:,}", later, small[page][1], LIMIT)
        yield name, verdict, f"{detail}; the first request {first:.3f} s and {small[page][0]:.3f} s"


PARTS = (pages,)
