"""Resolve and expand through other registries."""

import json

import httpx
import pytest

from registry import AmbiguousError, Archive, NotFoundError, RemoteError, UsageError
from registry.remote import federation
from tests.remote.servers import down, mock, served
from tests.samples import amplitude, arrival, document, event, origin, pick, quake, ref, station_magnitude

YEAR_LATER = "2021-01-01T00:00:00Z"


@pytest.fixture
def theirs(tmp_path, archive):
    """The archive of the registry that `archive` names for the authority `test`."""
    with Archive(tmp_path / "theirs.db") as opened:
        opened.ingest(document(quake("known")))
        with served(opened.path) as url:
            archive.federate("test", url)
            yield opened


def measured(name, time, value):
    return event(name, origin(f"{name}/o", time=time), amplitude("amp", value))


def wanting_amp(time):
    return document(
        event("smi:ours/e", origin("smi:ours/o", time=time), station_magnitude("smi:ours/s", "smi:ours/o", "amp"))
    )


def test_two_servers_resolve_each_others_authorities(tmp_path):
    odd = "e?id=1&x=%41#part"
    with Archive(tmp_path / "a.db") as a, Archive(tmp_path / "b.db") as b:
        a.ingest(document(quake(f"smi:org.a/{odd}".replace("&", "&amp;"))))
        b.ingest(document(quake(f"smi:org.b/{odd}".replace("&", "&amp;"))))
        with served(a.path) as url_a, served(b.path) as url_b:
            a.federate("org.b", url_b)
            b.federate("ORG.A", url_a + "/")
            for here, url, there, id in ((a, url_a, b, f"smi:org.b/{odd}"), (b, url_b, a, f"smi:org.a/{odd}")):
                expected, found = there.resolve(id), here.resolve(id, remote=True)
                for name in ("id", "xml", "data", "object", "kind", "event", "time", "sha256", "local"):
                    assert getattr(found, name) == getattr(expected, name)
                assert found.document() == expected.document()
                reply = httpx.get(f"{url}/resolve", params={"id": id}, follow_redirects=True, timeout=60)
                assert reply.text.strip() == expected.xml
                assert len(here.documents()) == 1


def test_nothing_is_asked_unless_named_and_wanted(archive):
    asked = []
    archive.ingest(document(quake("here")))
    with mock(lambda *request: asked.append(request) or (404, b"")) as url:
        archive.federate("test", url)
        assert archive.resolve("smi:test/here", remote=True).source == "bytes"
        with pytest.raises(NotFoundError):
            archive.resolve("smi:test/there")
        for id in (f"smi:{url.removeprefix('http://')}/x", f"{url}/resolve?id=smi:test/there"):
            with pytest.raises(NotFoundError):
                archive.resolve(id, remote=True)
            assert len(archive.expand(document(event("e", ref("preferredOriginID", id))), remote=True).missing) == 1
    assert not asked


def test_a_miss_and_several_matches_are_told_apart(archive, theirs):
    theirs.ingest(document(measured("a", "2020-01-01T00:00:00Z", 1), measured("b", YEAR_LATER, 2)))
    with pytest.raises(NotFoundError, match="nor at http"):
        archive.resolve("smi:test/nothing", remote=True)
    with pytest.raises(AmbiguousError) as raised:
        archive.resolve("smi:test/amp", remote=True)
    assert {each.event: each.xml for each in raised.value.candidates} == {
        each.event: each.xml for each in theirs.resolve_all("smi:test/amp")
    }
    assert archive.resolve("smi:test/amp", event="smi:test/b", remote=True).object.generic_amplitude.value == 2
    every = archive.resolve_all("smi:test/amp", remote=True)
    assert [each.document() for each in every] == [theirs.resolve("amp", event=e.event).document() for e in every]
    assert len(every) == 2


def test_expand_brings_an_origin_with_its_picks_and_stores_nothing(archive, theirs):
    picks = [pick(f"p{n}") for n in range(5)]
    theirs.ingest(document(event("e", origin("o", *(arrival(f"a{n}", f"p{n}") for n in range(5))), *picks)))
    short = document(event("smi:ours/e", ref("preferredOriginID", "o"), "\n", ref("preferredMagnitudeID", "gone")))
    result = archive.expand(short, remote=True)
    assert result.xml == theirs.expand(short).xml and result.xml.count(b"<pick ") == 5
    assert [(each.id, each.line) for each in result.missing] == [("smi:test/gone", 5)]
    assert not archive.documents()
    with pytest.raises(NotFoundError, match="1 shortcut"):
        archive.expand(short, remote=True, strict=True)


def test_what_is_fetched_is_expanded_in_its_turn(archive, theirs):
    archive.ingest(document(pick("smi:ours/p"), flavour="-rt"))
    theirs.ingest(document(origin("loose", arrival("a", "smi:ours/p")), flavour="-rt"))
    result = archive.expand(document(event("smi:ours/e", ref("preferredOriginID", "loose"))), remote=True)
    assert not result.missing and b'<pick publicID="smi:ours/p"' in result.xml


def test_an_amplitude_of_another_earthquake_is_not_taken(archive, theirs):
    theirs.ingest(document(measured("a", "2020-01-01T00:00:00Z", 111)))
    refused = archive.expand(wanting_amp(YEAR_LATER), remote=True)
    assert b"111" not in refused.xml and refused.missing[0].candidates == ("smi:test/a",)
    assert b"111" in archive.expand(wanting_amp(YEAR_LATER), remote=True, any_event=True).xml

    theirs.ingest(document(measured("b", "2021-01-01T00:00:03Z", 222)))
    taken = archive.expand(wanting_amp(YEAR_LATER), remote=True)
    assert b"222" in taken.xml and not taken.missing

    theirs.ingest(document(measured("c", "2021-01-01T00:00:09Z", 333)))
    assert len(archive.expand(wanting_amp(YEAR_LATER), remote=True).missing) == 1


def test_the_events_own_element_wins_over_a_loose_one_with_its_id(archive, theirs):
    theirs.ingest(document(origin("known/origin", depth=777), flavour="-rt"))
    result = archive.expand(document(event("known", ref("preferredOriginID", "known/origin"))), remote=True)
    assert b">5000<" in result.xml and not result.missing


def test_servers_that_refer_to_each_other_give_a_clear_error(archive, theirs):
    with served(archive.path) as url:
        theirs.federate("test", url)
        with pytest.raises(RemoteError, match="loop"):
            archive.resolve("smi:test/nowhere", remote=True)


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ((302, b"", {"Location": "/resolve"}), "loop"),
        ((500, b"out of order"), "500: out of order"),
        ((404, b"<html>no such page</html>"), "404"),
        ((200, b"<html>welcome</html>"), "as a registry does|HTML page"),
        ((200, b"[1]"), "as a registry does|reply from"),
        ((200, b" " * 5000), "limit"),
    ],
)
def test_an_unusable_reply_is_explained(archive, monkeypatch, reply, said):
    monkeypatch.setattr(federation, "LIMITS", federation.LIMITS._replace(size=4000))
    with mock(lambda *request: reply) as url:
        archive.federate("test", url)
        with pytest.raises(RemoteError, match=said):
            archive.resolve("smi:test/x", remote=True)
        with pytest.raises(RemoteError, match=said):
            archive.expand(wanting_amp(YEAR_LATER), remote=True)


def test_a_reply_past_the_time_limit_is_given_up(archive, monkeypatch):
    monkeypatch.setattr(federation, "LIMITS", federation.LIMITS._replace(total_s=-1))
    with mock(lambda *request: (200, b"{}")) as url, pytest.raises(RemoteError, match="took more than"):
        archive.federate("test", url)
        archive.resolve("smi:test/x", remote=True)


@pytest.mark.parametrize("changed", [{"id": "smi:test/other"}, {"xml": origin("other")}, {"xml": "<origin"}])
def test_an_answer_about_something_else_is_refused(archive, changed):
    row = {"id": "smi:test/x", "kind": "origin", "sha256": "0", "xml": origin("x")} | changed
    with mock(lambda *request: (200, json.dumps(row).encode())) as url, pytest.raises(RemoteError):
        archive.federate("test", url)
        print(archive.resolve("smi:test/x", remote=True).xml)


@pytest.mark.slow
def test_the_commands(archive, theirs, qmlreg):
    assert qmlreg("resolve", "smi:test/known", "--remote").stdout.decode() == theirs.resolve("known").xml + "\n"
    short = document(event("smi:ours/e", ref("preferredOriginID", "known/origin")))
    assert b"<latitude>" in qmlreg("expand", "-", "--remote", input=short).stdout
    qmlreg("resolve", "smi:test/known", "--remote", "--original", status=2)
    with down() as url:
        listed = qmlreg("federate", "smi:TEST", url, "--format", "json")
        assert json.loads(listed.stdout) == [{"authority": "test", "url": url}]
        assert b"cannot be reached" in qmlreg("resolve", "smi:test/known", "--remote", status=1).stderr
    qmlreg("federate", "test", "--remove")
    assert b"named no registry for test" in qmlreg("resolve", "smi:test/known", "--remote", status=3).stderr


@pytest.mark.parametrize(
    ("authority", "url", "said"),
    [
        ("smi:org.example/event/1", "http://127.0.0.1", "authority"),
        ("local", "http://127.0.0.1", "authority"),
        ("org.example", "ftp://127.0.0.1", "url"),
        ("org.example", "http://127.0.0.1/?a=1", "url"),
    ],
)
def test_a_bad_registry_is_refused(archive, authority, url, said):
    with pytest.raises(UsageError, match=f"^{said}:"):
        archive.federate(authority, url)
