"""Harvest from our own server."""

from itertools import count

import httpx
import pytest

from registry import Archive
from tests.remote.servers import mock, served
from tests.samples import document, event, pick, quake


@pytest.fixture
def source(tmp_path):
    with Archive(tmp_path / "source.db") as opened:
        yield opened


def unreliable(client, cap):
    """A proxy that fails one request in four, and silently caps the replies."""
    calls = count(1)

    def answer(path, given):
        if next(calls) % 4 == 0:
            return 503, b"busy"
        capped = {"limit": min(cap, int(given.get("limit", cap)))} if path.endswith("query") else {}
        reply = client.get(path, params=given | capped)
        return reply.status_code, reply.content

    return answer


def rows(archive):
    return sorted(repr((e.id, e.time, e.latitude, e.depth_km, e.magnitude, e.event_type)) for e in archive.events())


@pytest.mark.slow
def test_a_mirror_of_the_corpus_has_the_same_events(corpus_path, archive):
    with (
        served(corpus_path) as ours,
        httpx.Client(base_url=ours, timeout=60) as client,
        mock(unreliable(client, 40)) as url,
    ):
        archive.harvest(url, full=True)
        again = archive.harvest(url, full=True, reconcile=True, withdraw=True)
        assert (again.documents, again.missing, again.superseded) == (0, [], {})
    with Archive(corpus_path) as source:
        assert rows(archive) == rows(source)
        assert len(archive.arrivals()) == sum(row.event is not None for row in source.arrivals())


def test_a_second_run_fetches_only_what_changed(source, archive):
    days = [quake(f"e{n}", time=f"2020-01-{n + 1:02}T00:00:00Z", created="2020-02-01T00:00:00Z") for n in range(20)]
    source.ingest(document(*days, *(event(f"undated{n}", pick(f"p{n}")) for n in range(8))))
    with (
        served(source.path) as ours,
        httpx.Client(base_url=ours, timeout=60) as client,
        mock(unreliable(client, 6)) as url,
    ):
        assert archive.harvest(url).new == 28
        source.ingest(
            document(
                quake("e1", size=6, time="2020-01-02T00:00:00Z", created="2020-03-01T00:00:00Z"),
                quake("found-late", time="1900-01-01T00:00:00Z", created="1990-01-01T00:00:00Z"),
            ),
            document(event("e2", "<type>not existing</type>"), created="2020-04-01T00:00:00Z"),
        )
        source.withdraw("smi:test/e3", reason="a duplicate")
        second = archive.harvest(url, reconcile=True)
    assert (second.new, second.revised, second.older, second.unchanged, second.missing) == (1, 3, 0, 0, [])
    assert rows(archive) == rows(source) and len(rows(source)) == 27


def test_our_own_limit_is_met_by_splitting(source, archive):
    source.ingest(document(*(quake(f"e{n}", time=f"20{n // 4:02}-01-01T00:00:00Z") for n in range(12))))
    with served(source.path, fdsn_max_events=3) as url:
        archive.harvest(url)
    assert rows(archive) == rows(source)


def test_prefer_follows_a_service_back_to_an_older_revision(source, archive):
    old, new = (document(quake("e", size=n, created=f"202{n}-01-01T00:00:00Z")) for n in (1, 2))
    source.ingest(old, new)
    with served(source.path) as url:
        archive.harvest(url)
        source.ingest(old, prefer=True)
        archive.harvest(url, prefer=True)
    assert [row.magnitude for row in archive.events()] == [1]


@pytest.mark.parametrize("type", ["", "<type>earthquake</type>"])
@pytest.mark.parametrize("options", [{}, {"full": True}, {"restart": True}])
@pytest.mark.slow
def test_a_withdrawal_and_its_undoing_are_carried(source, archive, type, options):
    source.ingest(document(quake("a", type, created="2020-02-01T00:00:00Z"), quake("b")))
    notes = []
    with served(source.path) as url:
        archive.harvest(url, **options)
        for undo in (False, True, False, True):
            source.withdraw("smi:test/a", "a duplicate", undo=undo)
            archive.harvest(url, report=notes.append, **options)
            assert rows(archive) == rows(source) and len(rows(source)) == 1 + undo
    assert not any("--reconcile" in each for each in notes)
