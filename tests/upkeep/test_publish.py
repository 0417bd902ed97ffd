"""A published archive answers for its events as the source does, and has nothing else."""

import gzip
import io
import json
import re
import sqlite3
import zipfile
import zlib
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import openpyxl
import pytest

from registry import Archive, ArchiveError, NotFoundError, UsageError
from registry.archive import connections_of
from registry.history import decisions
from registry.index import choosing
from tests.samples import arrival, document, epoch, event, inventory, magnitude, origin, pick, quake, ref, unnamed
from tests.upkeep.archives import lasting, sql

pytestmark = pytest.mark.filterwarnings("ignore:unique. `qmlreg link` has not been run")

INTERNAL = 'xmlns:m="urn:quakeml-registry:eqxml" m:scope="internal"'
WHY = {"reason": "checked", "author": "analyst"}


@pytest.fixture
def public(tmp_path):
    with Archive(tmp_path / "public.db") as opened:
        yield opened


def day(number):
    return f"2020-02-{number:02}T00:00:00Z"


def every_byte(path):
    """An archive's tables as SQL, its blocks and the workbooks among them unpacked, and its file."""
    with closing(sqlite3.connect(path)) as connection:
        names = connection.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall()
        tables = [repr(connection.execute(f"SELECT * FROM {name}").fetchall()).encode() for (name,) in names]
        blocks = connection.execute("SELECT size, data FROM blocks").fetchall()
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    unpacked = [data if len(data) == size else zlib.decompress(data) for size, data in blocks]
    for data in [each for each in unpacked if each.startswith(b"PK")]:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            unpacked += map(book.read, book.namelist())
    return b"".join([*tables, *unpacked, Path(path).read_bytes()])


def markers(path):
    return {each.decode() for each in re.findall(rb"ZZ([A-Z]+)ZZ", every_byte(path))}


def said(archive, **filters):
    """All that an archive says of its public events, but for the names and hashes of files."""
    filters["include_withdrawn"] = True
    events = list(archive.events(**filters))
    found = {"events": events, "export": unnamed(archive.export(**filters)), "stations": list(archive.stations())}
    found |= {name: list(getattr(archive, name)(**filters, starttime="1000-01-01")) for name in ("origins", "arrivals")}
    for row in events:
        which = {"kind": "event", "catalog": row.catalog or "", "at": row.time}
        history = archive.history(row.id, **which)
        found[row.id, row.catalog, row.time] = [
            (each.sha256, each.current, each.received, each.rule, each.withdrawn, each.author)
            + (archive.resolve(row.id, revision=each.sha256, **which).xml,)
            for each in history
        ]
    return found


def assert_follows(archive, public, moments=(), **filters):
    with Archive(archive.path, public_only=True) as source:
        assert said(public) == said(source, **filters)
        for moment in moments:
            with source.as_of(moment) as then, public.as_of(moment) as there:
                assert said(there) == said(then, **filters)
    assert not public.verify(deep=True, jobs=1)


@pytest.mark.slow
def test_everything_public_is_published_with_its_past(path, archive, public, tmp_path):
    archive.edit("smi:test/b", type="explosion", **WHY)
    archive.snapshot("edited")
    done = archive.publish(public.path, include_withdrawn=True, jobs=1)
    assert done.events == archive.events().count()
    assert_follows(archive, public, ["first-release", "before-withdrawals", "edited"])
    assert list(public.linked("smi:test/a")) == list(archive.linked("smi:test/a")) != []
    assert public.aliases() == archive.aliases() and list(public.products()) == list(archive.products())
    assert list(public.snapshots()) == list(archive.snapshots())
    assert {row.id for row in public.ids(kind="registration")} == {row.id for row in archive.ids(kind="registration")}
    before = lasting(public.path)
    again = archive.publish(public.path, include_withdrawn=True, jobs=1)
    assert (again.documents, again.decisions) == (0, 0) and lasting(public.path) == before


@pytest.mark.slow
def test_real_files_are_published_in_part(corpus_path, public):
    with Archive(corpus_path) as archive:
        done = archive.publish(public.path, minmagnitude=4, jobs=1)
        assert done.extracts and done.documents > done.extracts
        for name in ("events", "magnitudes", "picks"):
            rows = [list(getattr(each, name)(minmagnitude=4)) for each in (public, archive)]
            assert rows[0] == rows[1] != []
        assert public.export(minmagnitude=4) == archive.export(minmagnitude=4)
        assert archive.publish(public.path, minmagnitude=4, jobs=1).documents == 0
        assert str(Path(archive.documents()[0].source).parent).encode() not in every_byte(public.path)


def test_no_byte_of_an_internal_event_and_no_local_path_goes_along(archive, public, tmp_path):
    folder = tmp_path / "home-of-analyst"
    folder.mkdir()
    secret = quake("secret", attributes=INTERNAL, latitude=12.3456)
    mixed = document(quake("a"), "<!-- secret -->", secret, "<description>a secret</description>", created=day(1))
    (folder / "secret.xml").write_bytes(mixed.replace(b"smi:test/catalog", b"smi:test/secret/catalog"))
    (folder / "b.xml.gz").write_bytes(gzip.compress(document(quake("b"))))
    (folder / "later.xml").write_bytes(
        document(quake("b", "<comment><text>secret</text></comment>", attributes=INTERNAL))
    )
    archive.ingest(folder)
    archive.ingest(document(quake("c")), name="https://user:secret@example.org/query?token=secret")
    archive.register(b"id,title\nsmi:test/secret,a secret\nsmi:test/method,A method\n", name=str(folder / "r.csv"))
    archive.register(b"id,title\nquakeml:test/secret/origin,secret\nsmi:test/a,A public one\n", name="r.csv")
    with pytest.warns(UserWarning, match="not public"):
        archive.edit("smi:test/secret", type="explosion", reason="secret", author="secret")
    archive.link_events("smi:test/a", "smi:test/secret")
    archive.withdraw("smi:test/secret", "secret", kind="event")
    archive.snapshot("paper")
    archive.publish(public.path)
    held = every_byte(public.path)
    assert [word for word in (b"secret", b"12.3456", b"home-of-analyst", bytes(tmp_path)) if word in held] == []
    assert b"secret" in every_byte(archive.path)
    assert_follows(archive, public, ["paper"])
    assert public.history("smi:test/a")[0].created == datetime(2020, 2, 1, tzinfo=UTC)
    assert "A public one" in public.resolve("smi:test/a", kind="registration").xml
    assert "A method" in public.resolve("smi:test/method").xml
    assert public.resolve("smi:test/b").original() == document(quake("b"))


def stations(code, description):
    return inventory(2020, epoch("Network", code, 2000, None, f"<Description>{description}</Description>"))


def workbook(path):
    book = openpyxl.Workbook()
    book.properties.creator = "ZZCREATORZZ"
    book.active.append(["id", "time", "latitude", "longitude", "depth", "mag"])
    book.active.append(["wb2020abc", "2020-03-01T00:00:00", 10, 20, 5, 3.5])
    book.active["A2"].comment = openpyxl.comments.Comment("ZZCELLZZ", "analyst")
    hidden = book.create_sheet("salaries")
    hidden.append(["ZZSHEETZZ"])
    hidden.sheet_state = "hidden"
    book.save(path)
    return path


SEISCOMP = b"""<seiscomp xmlns="http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.12" version="0.12">
<Journaling><entry><sender>ZZJOURNALZZ</sender></entry></Journaling>
<EventParameters><origin publicID="Origin/1"><time><value>2020-04-01T00:00:00Z</value></time>
<latitude><value>1</value></latitude><longitude><value>2</value></longitude></origin>
<event publicID="sc2020abcd"><originReference>Origin/1</originReference></event></EventParameters></seiscomp>"""


@pytest.fixture
def marked(archive, tmp_path):
    """An archive whose catalog `network` has a marker in each kind of private content, beside four public events."""
    folder = tmp_path / "ZZFOLDERZZ"
    folder.mkdir()
    (folder / "table.csv").write_text("id,time,latitude,longitude,deep\ncs2020abc,2020-05-01T00:00:00,10,20,5\n")
    (folder / "seiscomp.xml").write_bytes(SEISCOMP)
    with zipfile.ZipFile(folder / "packed.zip", "w") as packed:
        packed.writestr("ZZMEMBERZZ/a.xml", document(quake("a", created=day(1))))
    workbook(folder / "book.xlsx")
    archive.ingest(folder / "table.csv", catalog="network", column={"depth_km": "deep"})
    archive.ingest(*(folder / name for name in ("seiscomp.xml", "packed.zip", "book.xlsx")), catalog="network")
    archive.ingest(stations("AA", "our own"), catalog="network")
    archive.ingest(stations("BB", "for all"))
    archive.ingest(stations("CC", "ZZSTATIONZZ"), document(quake("ZZEVENTZZ")), catalog="ZZCATALOGZZ")
    archive.ingest(document(quake("ZZINTERNALZZ", attributes=INTERNAL)), catalog="network")
    wrong = document(quake("a", pick("ZZREVISIONZZ"), created=day(2)), quake("ZZMISTAKEZZ"))
    mistakes = [
        *archive.ingest(wrong, name="ZZNAMEZZ.xml", catalog="network"),
        *archive.ingest(stations("AA", "ZZOLDSTATIONZZ"), catalog="network"),
        *archive.register(b"id,title\nsmi:test/method,ZZTITLEZZ\n", name="r.csv"),
    ]
    archive.edit("smi:test/ZZMISTAKEZZ", type="explosion", reason="ZZORPHANZZ", author="analyst")
    archive.link_events("smi:test/a", "smi:test/ZZMISTAKEZZ")
    for each in mistakes:
        archive.withdraw(each.sha256, "ZZREASONZZ")
    archive.edit("smi:test/a", type="explosion", reason="ZZEDITZZ", author="ZZAUTHORZZ")
    archive.edit("smi:test/a", undo=True, reason="ZZUNDOZZ")
    archive.federate("org.other", "https://example.org/ZZREGISTRYZZ")
    archive.snapshot("paper")
    return archive


def test_nothing_private_goes_by_default(marked, public):
    for _ in range(2):
        marked.publish(public.path, catalog="network", jobs=1)
    assert len(markers(marked.path)) == 21
    assert markers(public.path) == set()
    assert list(public.events()) == list(public.as_of("paper").events()) == list(marked.events(catalog="network"))
    assert len(public.events()) == 4
    assert [row.network for row in public.stations(level="network")] == ["AA", "BB"]
    assert not public.verify(deep=True, jobs=1)


def test_what_was_withdrawn_goes_on_request(marked, public):
    marked.publish(public.path, catalog="network", include_withdrawn=True, jobs=1)
    withdrawn = {"REVISION", "NAME", "OLDSTATION", "TITLE", "REASON", "EDIT", "AUTHOR", "UNDO"}
    assert markers(public.path) == withdrawn


def test_a_dry_run_lists_what_a_run_then_adds_and_writes_nothing(marked, public, qmlreg):
    listed = json.loads(qmlreg("publish", "public.db", "--catalog", "network", "--dry-run", "-f", "json").stdout)
    assert [(row["kind"], row["name"], row["content"]) for row in listed[:4]] == [
        ("document", "table.csv", "1 event"),
        ("extract", "extract of seiscomp.xml", "1 event"),
        ("document", "a.xml", "1 event"),
        ("extract", "extract of book.xlsx", "1 event"),
    ]
    assert not Path(public.path).exists()
    marked.publish(public.path, catalog="network", jobs=1)
    assert [row["name"] for row in listed] == [row[4] for row in lasting(public.path)["receipts"]] + ["paper"]
    marked.edit("smi:test/a", type="explosion", **WHY)
    before = Path(public.path).read_bytes()
    planned = marked.publish(public.path, catalog="network", dry_run=True)
    assert Path(public.path).read_bytes() == before
    assert [each.content for each in planned.items] == ["edit; type explosion; checked; analyst", "1 event"]
    assert vars(marked.publish(public.path, catalog="network")) == vars(planned) | {"items": ()}


def test_a_withheld_document_goes_once_it_is_reinstated(archive, public):
    archive.ingest(document(quake("a", created=day(1))))
    (doubted,) = archive.ingest(document(quake("a", size=5, created=day(2)), quake("b")))
    archive.withdraw(doubted.sha256, "in doubt")
    archive.publish(public.path)
    assert [row.magnitude for row in public.events(include_withdrawn=True)] == [4]
    archive.withdraw(doubted.sha256, undo=True)
    archive.publish(public.path)
    assert_follows(archive, public)


def test_a_document_that_is_withdrawn_from_one_catalog_goes_for_the_other(archive, public):
    for catalog in ("right", "ZZWRONGZZ"):
        (stored,) = archive.ingest(stations("AA", "ours"), catalog=catalog)
    store = connections_of(archive).writer()
    with store.write_transaction():
        decisions.record(store, "withdraw-document", stored.sha256, reason="ZZREASONZZ", catalog="ZZWRONGZZ")
    archive.publish(public.path)
    assert [row.catalog for row in public.documents()] == ["right"]
    assert markers(public.path) == set()


@pytest.mark.parametrize("mistaken", [quake("a", size=9, created=day(2)), quake("b")], ids=["revision", "event"])
def test_a_snapshot_that_would_give_other_answers_is_left_out(archive, public, mistaken):
    archive.ingest(document(quake("a", created=day(1))))
    archive.snapshot("before")
    (mistake,) = archive.ingest(document(mistaken))
    archive.snapshot("during")
    archive.withdraw(mistake.sha256, "a mistake")
    archive.snapshot("after")
    with pytest.warns(UserWarning, match="snapshots during are left out"):
        archive.publish(public.path)
    assert archive.publish(public.path).decisions == 0
    assert list(public.snapshots()) == [each for each in archive.snapshots() if each.name != "during"]


def test_an_extract_has_no_xml_comment_of_a_withheld_document(archive, public):
    (mistake,) = archive.ingest(document(quake("a", "<!-- ZZCOMMENTZZ -->")))
    archive.ingest(document(quake("a"), quake("small", size=1)))
    archive.withdraw(mistake.sha256, "not for the public")
    archive.publish(public.path, minmagnitude=3)
    assert public.resolve("smi:test/a").sha256 == archive.resolve("smi:test/a").sha256
    assert markers(public.path) == set()


@pytest.mark.slow
def test_later_runs_add_what_changed_while_the_target_is_read(archive, public):
    moments = []

    def run(documents, decisions):
        moments.append(datetime.now(UTC))
        done = archive.publish(public.path, minmagnitude=3)
        assert (done.documents, done.decisions) == (documents, decisions)
        assert_follows(archive, public, moments, minmagnitude=3)

    (first,) = archive.ingest(document(quake("a"), quake("b"), quake("small", size=1), created=day(1)))
    run(1, 0)
    reading = iter(public.events())
    next(reading)
    (second,) = archive.ingest(document(quake("a", size=5), quake("small", size=2), created=day(2)))
    archive.edit("smi:test/b", add=magnitude("mw", 4.4).encode(), magnitude="smi:test/mw", **WHY)
    archive.publish(public.path, minmagnitude=3)
    assert len(list(reading)) == 1
    run(0, 0)
    archive.withdraw("smi:test/a", "a duplicate")
    archive.withdraw("smi:test/small", "noise")
    run(0, 1)
    assert [row.id for row in public.events()] == ["smi:test/b"]
    archive.withdraw("smi:test/a", undo=True)
    archive.edit("smi:test/b", undo=True)
    archive.withdraw(second.sha256, "a mistake")
    run(0, 3)
    archive.withdraw(first.sha256, "a mistake")
    run(0, 1)
    for each in (first, second):
        archive.withdraw(each.sha256, undo=True)
    run(0, 2)
    with pytest.raises(NotFoundError):
        public.resolve("smi:test/small")


def test_an_event_that_grows_into_the_filter_brings_its_past_and_one_that_leaves_it_follows(archive, public):
    archive.ingest(document(quake("a"), quake("b", size=1), created=day(1)))
    (mistake,) = archive.ingest(document(quake("a", size=9), quake("b", size=9), created=day(9)))
    archive.withdraw(mistake.sha256, "a mistake")
    archive.link_events("smi:test/a", "smi:test/b")
    archive.snapshot("paper")
    archive.publish(public.path, minmagnitude=3, include_withdrawn=True)
    then, paper = datetime.now(UTC), public.snapshots()[0]
    archive.ingest(document(quake("a", size=2), quake("b", size=5), created=day(2)))
    harvested = datetime.now(UTC)
    with pytest.warns(UserWarning, match="1 more than match"), pytest.warns(UserWarning, match="snapshots paper"):
        archive.publish(public.path, minmagnitude=3, include_withdrawn=True)
    assert_follows(archive, public, [then])
    assert [row.id for row in public.linked("smi:test/a")] == ["smi:test/b"]
    assert [row.id for row in public.as_of("paper").events()] == ["smi:test/a"] and paper.events == 1
    assert len(public.events(updatedafter=harvested)) == 2 and not public.events(updatedafter=datetime.now(UTC))


def test_namesakes_of_one_document_stay_apart_when_they_are_published_in_turn(archive, public):
    archive.ingest(document(quake("a", size=5), quake("a", size=1, time="2020-01-01T01:00:00Z"), quake("b", size=0)))
    archive.publish(public.path, minmagnitude=3)
    archive.publish(public.path, minmagnitude=1)
    assert_follows(archive, public, minmagnitude=1)
    assert len(public.events()) == 2


@pytest.mark.parametrize("authority", ["smi:test", "smi:local"])
def test_what_an_event_borrows_goes_with_it(archive, public, authority):
    def flat(depth, created):
        ours = event("e", ref("originReference", "o")), origin("o", arrival("a", "p"), depth=depth), pick("p")
        theirs = event("secret", ref("originReference", "secret/o"), attributes=INTERNAL), origin("secret/o")
        written = document(*ours, *theirs, pick("secret/unused"), created=created, flavour="-rt")
        return written.replace(b"smi:test", authority.encode())

    archive.ingest(flat(1000, day(1)))
    then = datetime.now(UTC)
    archive.ingest(flat(2000, day(2)))
    archive.publish(public.path)
    assert_follows(archive, public, [then])
    archive.ingest(flat(3000, day(3)))
    archive.publish(public.path)
    assert_follows(archive, public, [then])
    assert public.events()[0].depth_km == 3 and b"secret" not in every_byte(public.path)


def test_a_snapshot_is_copied_and_not_worked_out_by_the_rules_of_the_day(archive, public, monkeypatch):
    archive.ingest(document(quake("a", size=3), quake("b", size=5)))
    archive.link_events("smi:test/a", "smi:test/b")
    archive.snapshot("first")
    archive.ingest(document(quake("a", size=3.5), created=day(2)))
    archive.snapshot("second")
    monkeypatch.setattr(choosing, "_merit", lambda report: -report["magnitude"])
    archive.publish(public.path, jobs=1)
    assert [row.magnitude for row in public.events(unique=True)] == [5]
    assert [public.as_of(name).events(unique=True)[0].magnitude for name in ("first", "second")] == [3, 3.5]
    assert list(public.snapshots()) == list(archive.snapshots())
    entries = "SELECT * FROM snapshot_entries"
    assert sql(public.path, entries) == sql(archive.path, entries)


def test_a_snapshot_has_nothing_of_a_revision_that_is_not_public(archive, public):
    hidden = quake("a", attributes=INTERNAL, time="2020-01-01T00:00:01.234567Z")
    archive.ingest(document(hidden))
    sha256 = archive.resolve("smi:test/a").sha256
    archive.ingest(document(quake("a", time="2020-01-01T00:00:05Z"), quake("b"), quake("c", attributes=INTERNAL)))
    archive.link_events("smi:test/a", "smi:test/b")
    archive.snapshot("paper")
    archive.publish(public.path)
    stored = repr(sql(public.path, "SELECT * FROM snapshot_entries"))
    assert [word for word in (sha256, "1234567", "smi:test/c") if word in stored] == []
    assert sha256 in repr(sql(archive.path, "SELECT * FROM snapshot_entries"))
    assert_follows(archive, public, ["paper"])
    assert public.as_of("paper").events(unique=True).count() == 1


@pytest.mark.parametrize("agencies", [["far"], ["near", "far"]])
@pytest.mark.parametrize("ours", [["a"], ["a", "b"]])
def test_a_snapshot_has_nothing_of_a_report_that_stays_at_home(archive, public, ours, agencies):
    words = "<type>ZZTYPEZZ</type><description><text>ZZREGIONZZ</text></description>"
    theirs = quake(
        "ZZREPORTZZ", words, magnitude("mw", 6, "Mw"), "<creationInfo><author>ZZAUTHORZZ</author></creationInfo>"
    )
    archive.ingest(document(theirs), catalog="far")
    archive.ingest(document(*map(quake, ours)), catalog="near")
    for name in [*ours[1:], "ZZREPORTZZ"]:
        archive.link_events("smi:test/a", f"smi:test/{name}")
    archive.prefer(agency=agencies)
    archive.snapshot("paper")
    archive.publish(public.path, catalog="near")
    assert markers(public.path) == set()
    assert archive.resolve("smi:test/ZZREPORTZZ").sha256.encode() not in every_byte(public.path)
    assert list(public.as_of("paper").events(unique=True)) == list(public.events(unique=True))
    assert public.snapshots()[0].cited_digest == public.snapshot("again").cited_digest
    assert not public.verify(deep=True, jobs=1)


def test_a_snapshot_has_the_epochs_that_another_catalog_had_superseded(archive, public):
    archive.ingest(stations("AA", "ours"), catalog="network")
    archive.ingest(stations("AA", "ZZSTATIONZZ").replace(b"2020", b"2021"), catalog="ZZCATALOGZZ")
    archive.snapshot("paper")
    archive.publish(public.path, catalog="network")
    assert markers(public.path) == set()
    assert list(public.as_of("paper").stations(level="network")) == list(public.stations(level="network")) != []


def test_a_snapshot_gives_the_numbers_that_its_receipts_have_in_the_target(archive, public):
    archive.ingest(document(quake("home", size=1)), document(quake("a"), quake("b")))
    archive.withdraw("smi:test/b", "a duplicate")
    archive.snapshot("paper")
    archive.publish(public.path, minmagnitude=3)
    began = "SELECT json_extract(detail, '$.began') FROM snapshot_entries ORDER BY public_id"
    assert sql(archive.path, began) == [(2,), (3,), (1,)]
    assert sql(public.path, began) == [(1,), (2,)]


@pytest.mark.parametrize("include_withdrawn", [False, True])
@pytest.mark.parametrize("runs", [1, 2])
@pytest.mark.parametrize("filters", [{}, {"minlatitude": 0}], ids=["whole", "extract"])
@pytest.mark.slow
def test_a_mistaken_reading_is_like_a_withdrawn_document(archive, public, tmp_path, filters, runs, include_withdrawn):
    table = tmp_path / "table.csv"
    table.write_text("id,time,lat,lon,nsta\nab2020a,2020-05-01T00:00:00,10,20,7\nab2020b,2020-06-01T00:00:00,-9,20,6\n")
    (stored,) = archive.ingest(table, column={"magnitude": "nsta"})
    if runs == 2:
        archive.publish(public.path, **filters)
    archive.ingest(table, column={"magnitude": ""})
    planned = archive.publish(public.path, include_withdrawn=include_withdrawn, dry_run=True, **filters)
    assert archive.publish(public.path, include_withdrawn=include_withdrawn, **filters).decisions == planned.decisions
    assert {row.magnitude for row in public.events()} == {None}
    assert bool(sql(public.path, "SELECT * FROM magnitudes")) == (include_withdrawn or runs == 2)
    archive.withdraw(stored.sha256, "in doubt")
    archive.withdraw(stored.sha256, undo=True)
    archive.publish(public.path, include_withdrawn=True, **filters)
    assert list(public.events()) == list(archive.events(**filters))
    assert not public.verify(deep=True, jobs=1)


@pytest.mark.parametrize("filters", [{}, {"minmagnitude": 2}], ids=["whole", "extract"])
def test_what_a_rewritten_file_carried_over_undoes_no_review(archive, public, tmp_path, filters):
    def rewrite(*events):
        (tmp_path / "live.xml").write_bytes(document(*events, quake("small", size=1)))
        archive.ingest(tmp_path / "live.xml", live=True)

    rewrite(quake("a", size=5.1), quake("back", size=3))
    rewrite(quake("a", size=5.1), quake("back", size=4))
    archive.ingest(document(quake("a", size=3.2, created=day(2))))
    archive.publish(public.path, **filters)
    rewrite(quake("a", size=5.1), quake("back", size=3), quake("new"))
    archive.publish(public.path, **filters)
    assert [public.events(eventid=f"smi:test/{name}")[0].magnitude for name in ("a", "back")] == [3.2, 3]
    assert_follows(archive, public, **filters)


def test_a_row_in_an_extract_is_still_a_row(archive, public, tmp_path):
    archive.ingest(document(quake("smi:org.example/event/wb2020abc", time="2020-03-01T00:00:01Z")))
    archive.ingest(workbook(tmp_path / "book.xlsx"), authority="smi:org.example/event/", live=True)
    assert archive.publish(public.path).extracts == 1
    assert public.events().count() == 1 and len(list(public.origins())) == 2
    assert_follows(archive, public)


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_a_snapshot_of_an_older_format_keeps_its_answers(tmp_path, public, version):
    pinned = Path(__file__).parents[1] / "promises/pinned"
    (tmp_path / "old.db").write_bytes(gzip.decompress((pinned / f"format-{version}.db.gz").read_bytes()))
    with Archive(tmp_path / "old.db") as archive:
        archive.publish(public.path, include_withdrawn=True, jobs=1)
        names = [each.name for each in archive.snapshots()]
        assert names
        for name in names:
            for unique in (False, True):
                assert public.as_of(name).export(unique=unique) == archive.as_of(name).export(unique=unique)


def test_a_target_that_it_did_not_make_is_left_as_it_is(archive, public, tmp_path):
    archive.ingest(document(quake("a")))
    archive.backup(tmp_path / "backup.db")
    (tmp_path / "notes.txt").write_text("notes")
    with Archive(tmp_path / "other.db") as other:
        other.ingest(document(quake("b")))
        other.publish(public.path)
    for name, words in (("backup.db", "not made by"), ("notes.txt", "not made by"), ("public.db", "another archive")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(ArchiveError, match=words):
            archive.publish(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before
    with pytest.raises(UsageError, match="the archive itself"):
        archive.publish(archive.path)
    with pytest.raises(UsageError, match="leaves out internal"):
        archive.publish(tmp_path / "new.db", include_internal=True)
    assert not (tmp_path / "new.db").exists() and sql(archive.path, "SELECT count(*) FROM decisions") == [(0,)]


def test_an_event_that_was_first_internal_is_whole_to_the_public(archive, public):
    first, later = quake("a", attributes=INTERNAL, size=1), quake("a", pick("p"))
    archive.ingest(document(first), document(later), document(quake("b")), received=day(1))
    archive.link_events("smi:test/a", "smi:test/b")
    archive.snapshot("linked")
    archive.ingest(document(quake("a", size=5)))
    archive.edit("smi:test/a", type="explosion", **WHY)
    archive.publish(public.path)
    assert_follows(archive, public, ["linked"])
    with Archive(archive.path, public_only=True) as served:
        for each in (served, public):
            assert [row.magnitude for row in each.events(eventid="smi:test/a")] == [5]
            assert [row.id for row in each.linked("smi:test/b")] == ["smi:test/a"]
            assert [(row.id, row.change) for row in each.changes("linked")] == [("smi:test/a", "revised")]
