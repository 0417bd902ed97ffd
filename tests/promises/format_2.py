"""Archives and restored folders that release 103a163 wrote, with what it answered, and the script that made them.

    git archive --prefix=release/ 103a163 registry sql | tar x
    PYTHONPATH=release:. python -P tests/promises/format_2.py

It adds those that are absent from pinned/103a163/, and never writes one again. Each has catalog.db, the folder plain/,
snapshots.json with what must hold for good, and present.json with what a better rule may change.
"""

import contextlib
import dataclasses
import json
import lzma
import shutil
import sys
import tarfile
import tempfile
import threading
from datetime import datetime
from functools import partial
from pathlib import Path

import registry
from registry import Archive
from registry.store.schema import FORMAT_VERSION
from tests.history import test_model
from tests.promises import format_1
from tests.samples import (
    amplitude,
    arrival,
    document,
    epoch,
    event,
    inventory,
    magnitude,
    modified,
    origin,
    pick,
    quake,
    ref,
    station_magnitude,
)

FOLDER = Path(__file__).parent / "pinned/103a163"
JAN, FEB = format_1.JAN, format_1.FEB
EVERYTHING = {"include_withdrawn": True, "include_internal": True}
HEADINGS = "id,time,latitude,longitude,depth,mag,magType"
ANALYST = {"reason": "a review", "author": "analyst"}


def unpack(name, folder, pinned=FOLDER):
    with tarfile.open(pinned / f"{name}.tar.xz") as packed:
        packed.extractall(folder, filter="data")


def plain(rows):
    """Return rows as they are read back from JSON."""
    return json.loads(json.dumps([dataclasses.asdict(row) for row in rows], default=datetime.isoformat))


def lists(archive):
    return {
        "events": plain(archive.events(**EVERYTHING)),
        "listed": plain(archive.events()),
        "unique": plain(archive.events(unique=True)),
    }


def answers(archive, snapshot):
    """What a snapshot must say for good. Its digest covers the stations too."""
    with archive.as_of(snapshot.name) as past:
        histories = [past.history(row.id, catalog=row.catalog or "", at=row.time) for row in past.events(**EVERYTHING)]
        return lists(past) | {
            "digests": [snapshot.digest, snapshot.cited_digest],
            "revisions": [[[each.sha256, each.current] for each in history] for history in histories],
            "channels": [[row.id, row.start.year] for row in past.stations()],
            "export": past.export(**EVERYTHING).decode().splitlines(),
            "listed export": past.export().decode().splitlines(),
        }


# What the release was given. Earthquakes lie days apart, so that only those are linked that are meant to be.


def day(number, seconds=0):
    return f"2019-01-{number:02}T00:00:{seconds:02}Z"


def by(agency):
    return f"<creationInfo><agencyID>{agency}</agencyID></creationInfo>"


def typed(word):
    return f"<type>{word}</type>"


def table(*rows, headings=HEADINGS):
    return "".join(f"{line}\n" for line in (headings, *rows)).encode()


def bulletin(name, time, *more, size=4.0, created=None):
    """An event with a pick and its arrival, which names its preferred solutions."""
    return event(
        name,
        origin(f"{name}/origin", arrival(f"{name}/arrival", f"{name}/pick"), time=time),
        magnitude(f"{name}/magnitude", size),
        pick(f"{name}/pick", "AAA", time),
        ref("preferredOriginID", f"{name}/origin"),
        ref("preferredMagnitudeID", f"{name}/magnitude"),
        *more,
        created=created,
    )


def ingest(archive, name, *contents, **how):
    """Write each content to the same file in turn."""
    for content in contents:
        Path(name).write_bytes(content)
        (result,) = archive.ingest(name, **how)
        assert result.status == "stored", result
    return result.sha256


def _ties_and_order(archive):
    def tied(size):
        return document(*(quake(f"tied/{n}", size=size, created=JAN, time=day(1 + n)) for n in range(3)))

    def corrected(size, date):
        return document(quake("modified", modified(date), size=size, time=day(4)))

    def preferred(size, date):
        return document(quake("preferred", size=size, created=date, time=day(5)))

    def returning(size):
        return document(quake("returning", size=size, time=day(6)))

    def back_dated(size):
        return document(quake("back-dated", size=size, time=day(7)))

    ingest(archive, "tied.xml", tied(9.0), tied(0.9))
    ingest(archive, "modified.xml", corrected(3.5, "2020-02-02T00:00:00Z"), corrected(3, "2020-02-01T00:00:00Z"))
    ingest(archive, "newer.xml", preferred(2, FEB))
    ingest(archive, "older.xml", preferred(1, JAN), prefer=True)
    ingest(archive, "returning.xml", returning(2.7), returning(3.3))
    ingest(archive, "back-dated.xml", back_dated(2))
    archive.snapshot("ties")
    ingest(archive, "returning.xml", returning(2.7))
    ingest(archive, "old-download.xml", back_dated(1), received="2021-01-01")
    internal = 'xmlns:e="urn:quakeml-registry:eqxml" e:scope="internal"'
    ingest(archive, "internal.xml", document(quake("internal", time=day(8), attributes=internal)))


def _reused_ids(archive):
    def reused(time, size):
        return document(quake("reused", time=time, size=size))

    ingest(archive, "reused.xml", reused("2018-01-01T00:00:00Z", 1), reused("2018-01-02T16:00:00Z", 2))
    ingest(archive, "reused.xml", reused("2018-06-01T00:00:00Z", 3), reused("2018-09-01T00:00:00Z", 4))
    ingest(archive, "deletion.xml", document(event("reused", typed("not existing"), created="2018-07-01T00:00:00Z")))
    nameless = f"<event>{origin('nameless/origin', time=day(9))}</event>"
    ingest(archive, "nameless.xml", document(nameless))
    archive.snapshot("reused")
    # This one joins the first two.
    ingest(archive, "reused.xml", reused("2018-01-01T20:00:00Z", 5))


def _real_time_and_borrowing(archive):
    def real_time(*units):
        return document(*units, flavour="-rt")

    def local(month):
        located = origin("smi:local/o", time=f"2017-0{month}-01T00:00:00Z", latitude=month)
        return real_time(event("smi:local/e", ref("originReference", "smi:local/o")), located)

    def located(depth):
        return origin("rt/origin", arrival("rt/arrival", "rt/pick"), time=day(10), depth=depth)

    ingest(archive, "local-rt.xml", local(1), local(2))
    references = ref("originReference", "rt/origin"), ref("magnitudeReference", "rt/magnitude")
    ingest(archive, "rt.xml", real_time(event("rt", *references), located(5000), pick("rt/pick", "AAA", day(10, 5))))
    ingest(archive, "stray.xml", real_time(pick("stray/pick", "BBB", day(11))))
    lender = bulletin("lender", day(12))
    borrower = event("pick-borrower", origin("borrower/origin", arrival("borrower/a", "lender/pick"), time=day(12, 9)))
    ingest(archive, "borrowers.xml", document(borrower, event("origin-borrower", ref("preferredOriginID", "lent"))))
    ingest(archive, "lenders.xml", document(lender, event("origin-lender", origin("lent", time=day(13)))))
    summary = quake("summarised", size=4.4, time=day(14), created=FEB)
    ingest(archive, "summarised.xml", document(bulletin("summarised", day(14), created=JAN)), document(summary))
    archive.snapshot("borrowed")
    late = (
        magnitude("rt/magnitude", 2.5),
        amplitude("rt/amplitude", 1e-6, ref("pickID", "rt/pick")),
        station_magnitude("rt/station", "rt/origin", "rt/amplitude"),
    )
    ingest(archive, "rt.xml", real_time(located(7000), *late))
    ingest(archive, "lenders.xml", document(event("origin-lender", origin("lent", time=day(13), depth=9000))))


def _conversions(archive):
    def row(size, updated):
        return table(f"smi:test/row,{day(15)},1,2,3,{size},ML,{updated},felt", headings=f"{HEADINGS},updated,note")

    ingest(archive, "download.csv", row(3.2, FEB), row(3.9, JAN))
    ingest(archive, "agreeing.xml", document(bulletin("agreeing", day(16), size=4.04)))
    ingest(archive, "agreeing.csv", table(f"smi:test/agreeing,{day(16)},10,20,5,4.0,ML"))
    zoned = table("Z1,2019-01-17 09:00:00,35,139,8000,3.1,Mj")
    ingest(archive, "zoned.csv", zoned, timezone="+09:00", depth_unit="m", authority="org.example")
    ingest(archive, "message.eqxml", format_1.MESSAGE.encode())
    revised = format_1.MESSAGE.replace("2020-03-01", "2020-03-02").replace("5.7", "5.8")
    ingest(archive, "message.eqxml", revised.encode())
    ingest(archive, "form.json", registry.convert(document(quake("json", created=JAN, time=day(18))), "json"))
    wide = document(quake("utf-16", time=day(19))).decode().replace("UTF-8", "UTF-16").encode("utf-16")
    ingest(archive, "utf-16.xml", wide)


def _stations_and_registrations(archive, year):
    channels = epoch("Channel", "HHZ", 2000, 2010), epoch("Channel", "HHZ", year - 12)
    station = epoch("Station", "AAA", 2000, None, *channels)
    ingest(archive, "stations.xml", inventory(year, epoch("Network", "XX", 2000, None, station)))
    Path("methods.toml").write_text(f'[[resource]]\nid = "smi:test/method"\ntype = "method"\ntitle = "As of {year}"\n')
    assert archive.register("methods.toml")[0].status == "stored"


def _reports(archive):
    """Three agencies report two earthquakes."""
    for offset, (agency, type) in enumerate((("one", "ML"), ("two", "mb"), ("three", "Mww"))):
        reports = []
        for number in (20, 21):
            name = f"smi:org.{agency}/{number}"
            parts = (
                origin(f"{name}/origin", by(agency), time=day(number, offset), latitude=10 + offset / 100),
                magnitude(f"{name}/magnitude", 5 + offset / 10, type, by(agency)),
                magnitude(f"{name}/surface", 4.8, "MS") if agency == "two" else "",
                f'<focalMechanism publicID="{name}/mechanism">{by(agency)}</focalMechanism>' * (agency == "three"),
            )
            reports.append(event(name, *parts, by(agency)))
        ingest(archive, f"{agency}.xml", document(*reports), catalog=agency)
    ingest(archive, "same-id.xml", document(quake("tied/0", size=1.1, time=day(1))), catalog="one")


def _edits(archive):
    relocated = origin("edited/ours", time=day(22, 1), depth=9500).encode()
    ingest(archive, "edited.xml", document(bulletin("edited", day(22), created=JAN), quake("undone", time=day(23))))
    archive.edit("smi:test/edited", type="quarry blast", **ANALYST)
    archive.edit("smi:test/edited", add=relocated, origin="smi:test/edited/ours", **ANALYST)
    archive.edit("smi:test/undone", type="explosion", **ANALYST)
    archive.edit("smi:test/reused", at="2018-09-01", type="landslide", **ANALYST)
    archive.edit("smi:org.two/21", magnitude="smi:org.two/21/surface", **ANALYST)
    archive.edit("smi:test/rt", add=magnitude("rt/ours", 2.8).encode(), magnitude="smi:test/rt/ours", **ANALYST)
    archive.snapshot("edited")
    archive.edit("smi:test/undone", undo=True, author="analyst")
    ingest(archive, "edited.xml", document(bulletin("edited", day(22), size=4.6, created=FEB)))


def _curated(archive):
    """All that an archive can hold. No snapshot is the last word: something changes after each."""
    _stations_and_registrations(archive, 2021)
    _ties_and_order(archive)
    _reused_ids(archive)
    _real_time_and_borrowing(archive)
    _conversions(archive)
    _reports(archive)
    archive.link()
    archive.link_events("smi:test/json", "smi:test/utf-16")
    archive.snapshot("linked")
    archive.prefer(magnitude="Mw*,MS", agency="two,one")
    _edits(archive)
    _stations_and_registrations(archive, 2022)
    archive.link_events("smi:org.one/20", "smi:org.three/20", undo=True)
    mistake = document(quake("json", size=8, created=FEB, time=day(18)), quake("phantom", time=day(24)))
    mistake = ingest(archive, "mistake.xml", mistake)
    archive.snapshot("mistaken")
    archive.withdraw(mistake, "a mistake")
    for name in ("smi:test/tied/1", "smi:test/tied/2", "smi:org.two/20", "smi:test/method"):
        archive.withdraw(name, "doubted")
    archive.snapshot("paper")
    archive.withdraw("smi:test/tied/2", undo=True)
    archive.prefer(magnitude="")
    archive.alias("t", "smi:test/")
    archive.snapshot("last")
    ingest(archive, "tied.xml", document(quake("tied/2", size=2.2, created=FEB, time=day(3))))


def _fallback_magnitudes(archive):
    def unnamed(name, number, *magnitudes):
        own = (magnitude(f"{name}/{n}", size, type, by(agency)) for n, (agency, type, size) in enumerate(magnitudes))
        return event(name, origin(f"{name}/origin", by("ISC"), time=day(number)), *own)

    events = (
        unnamed("gcmt-first", 1, ("GCMT", "Mw", 9.0), ("NEIC", "Mw", 8.2)),
        unnamed("quick-estimate", 2, ("NEIC", "Mww", 7.1), ("PTWC", "Mwp", 7.5)),
        unnamed("own-author", 3, ("BJI", "ML", 3.8), ("ISC", "mb", 4.7)),
        unnamed("saturated", 4, ("ISC", "mb", 6.9), ("ISC", "MS", 8.6)),
        unnamed("moment-family", 5, ("ISC", "mb", 5.1), ("GCMT", "Mwc", 5.6), ("PTWC", "Mwp", 5.9)),
    )
    ingest(archive, "unnamed.xml", document(*events))
    untyped = table(f"U1,{day(6)},44,11,10,5.53,5.33", headings="id,time,latitude,longitude,depth,magnitude,Ms")
    ingest(archive, "untyped.csv", untyped)


def _rows_over_bulletins(archive):
    events = bulletin("overlaid", day(7)), bulletin("smi:org.example/event/3", day(8))
    ingest(archive, "bulletins.xml", document(*events))
    ingest(archive, "overlaid.csv", table(f"smi:test/overlaid,{day(7, 1)},10.2,20.1,12,4.5,Mw"))
    relocation = (
        b"3 10.010000 20.020000 7.500 0.0 0.0 0.0 10.0 10.0 10.0 2019 1 8 0 0 0.350 0.0 0 0 10 10 -9.0 0.01 1\n"
    )
    ingest(archive, "hypoDD.reloc", relocation, authority="smi:org.example/event/")


def _undated_deletions(archive):
    def row(size, status):
        return table(f"smi:test/deleted-row,{day(9)},46,7,8,{size},ML,{status}", headings=f"{HEADINGS},status")

    ingest(archive, "feed.csv", row(4.1, "automatic"), row(4.1, "deleted"), row(4.2, "reviewed"))
    first = document(quake("deleted", time=day(10), created=JAN))
    again = document(quake("deleted", time=day(10), created=FEB, size=4.3))
    ingest(archive, "deleted.xml", first, document(event("deleted", typed("not existing"))), again)


def _reading_again(archive):
    counted = table(f"A1,{day(11)},36,140,8,7", headings="id,time,latitude,longitude,depth,nsta")
    ingest(archive, "wrong-column.csv", counted, column={"magnitude": "nsta"})
    ingest(archive, "wrong-column.csv", counted, column={"magnitude": ""})
    zoned = table("B1,2019-01-12 09:00:00,35,139,8,3.1,Mj")
    ingest(archive, "wrong-zone.csv", zoned)
    ingest(archive, "wrong-zone.csv", zoned, timezone="+09:00")


def _earthquake_types(archive):
    blast = table(f"loc1,{day(13)},34.10,-117.50,0,2.6,ML,quarry blast", headings=f"{HEADINGS},type")
    ingest(archive, "local.csv", blast, catalog="local")
    ingest(archive, "global.csv", table(f"61001,{day(13, 1)},34.12,-117.51,1,2.7,ML"), catalog="global")


def _row_numbers_and_editions(archive):
    ingest(archive, "day-1.csv", table(f"1,{day(14)},35,25,10,7.1,Mw", f"2,{day(15)},36,26,10,3.0,ML"))
    ingest(archive, "day-2.csv", table(f"1,{day(14, 30)},-5,100,10,2.2,ML", f"2,{day(16)},37,27,10,3.1,ML"))
    ingest(archive, "run-1.csv", table(f"1,{day(17)},35,25,10,6.1,Mw"), authority="org.counted")
    ingest(archive, "run-2.csv", table("1,2019-01-17T12:00:00Z,-5,100,10,2.3,ML"), authority="org.counted")
    headings = "time,latitude,longitude,depth,mag"
    steady = [f"{day(number)},40,{number},10,3.0" for number in (18, 19, 21)]
    editions = (
        table(*steady, row, headings=headings) for row in (f"{day(20)},41,9,5,5.1", f"{day(20, 1)},41.02,9,6,5.3")
    )
    ingest(archive, "no-ids.csv", *editions)
    twins = "2019-01-22T00:00:22.5Z,38,23,12,4.2", "2019-01-22T00:00:22.50Z,38,23,30,4.9"
    ingest(archive, "twins.csv", table(*twins, headings=headings))


def _live_files(archive):
    def write_and_watch(name, *events):
        Path("watched", name).write_bytes(document(*events))
        stop = threading.Event()

        def stop_once_stored(result):
            if result.status == "stored":
                stop.set()

        archive.watch("watched", report=stop_once_stored, stop=stop)

    Path("watched").mkdir()
    automatic = quake("growing", size=5.1, time=day(23), created=JAN)
    write_and_watch("growing.xml", automatic)
    write_and_watch("reviewed.xml", quake("growing", size=3.2, time=day(23), created=FEB))
    write_and_watch("growing.xml", automatic, quake("appended", time=day(24), created=JAN))


def _old_rules(archive):
    """Cases in which the rules of format 2 are known to answer badly. Its snapshots keep those answers."""
    _fallback_magnitudes(archive)
    _rows_over_bulletins(archive)
    _undated_deletions(archive)
    _reading_again(archive)
    _earthquake_types(archive)
    _row_numbers_and_editions(archive)
    _live_files(archive)
    archive.snapshot("no-rule")
    archive.link()
    archive.prefer(magnitude="Mw*,MS,mb", agency="global")
    archive.snapshot("any-moment")
    archive.prefer(magnitude="Mw,mb")
    archive.edit("smi:local/event/1", at=day(14), type="explosion", **ANALYST)
    archive.withdraw("smi:local/event/B1", "read in the wrong zone", at="2019-01-12T09:00:00Z")
    archive.snapshot("plain-mw")


def _not_upgraded(archive):
    """The release writes the folder of an archive of format 1 without upgrading it."""
    format_1.unpack("curated", archive.path)


def _upgraded(archive):
    format_1.unpack("curated", archive.path)
    archive.snapshot("upgraded")
    ingest(archive, "reverted.xml", format_1.reverted(1))
    ingest(archive, "tied.csv", table("smi:test/tied/0,2020-01-01T00:00:00Z,20,20,5,2.5,Mw"), live=True)
    archive.edit("smi:test/twin", type="explosion", **ANALYST)
    archive.prefer(magnitude="Mw*", agency="side")
    archive.link()
    archive.snapshot("revised")
    archive.withdraw("smi:other/report", "doubted")


def _random(mixture, archive):
    """A history of the model-based test, as that was when the rules were those of format 2."""
    history = test_model.History(archive, Path(), test_model.MIXTURES[mixture], f"pinned {mixture}")
    archive.ingest(document())
    for step in range(1, 41):
        history.step()
        if step % 10 == 0:
            history.snapshot()


WRITTEN = {"curated": _curated, "old-rules": _old_rules, "not-upgraded": _not_upgraded, "upgraded": _upgraded}
RANDOM = {f"random-{mixture}": partial(_random, mixture) for mixture in ("rows", "reused", "real-time")}


def _record():
    """Ask a copy, since asking would upgrade an archive of format 1. Its snapshots do not keep `--unique`."""
    rules = "SELECT subject, json_extract(detail, '$.rules') FROM decisions WHERE action = 'snapshot'"
    with Archive(shutil.copy("catalog.db", "copy.db")) as archive:
        snapshots = {each.name: answers(archive, each) for each in archive.snapshots()}
        for name, version in archive.db.execute(rules):
            if version is None:
                del snapshots[name]["unique"]
        Path("snapshots.json").write_text(json.dumps(snapshots))
        Path("present.json").write_text(json.dumps(lists(archive)))


def pack(fill, target):
    """Fill a new archive, and pack it with its folder and its answers."""
    target = target.resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with Archive("catalog.db") as archive:
            fill(archive)
            archive.restore_all("plain")
        _record()
        target.parent.mkdir(exist_ok=True)
        with lzma.open(target, "wb") as file, tarfile.open(fileobj=file, mode="w") as packed:
            for each in ("catalog.db", "plain", "snapshots.json", "present.json"):
                packed.add(each)


def main():
    if FORMAT_VERSION != 2:
        sys.exit(f"{registry.__file__} is not of the release")
    for name, fill in (WRITTEN | RANDOM).items():
        if not (FOLDER / f"{name}.tar.xz").exists():
            pack(fill, FOLDER / f"{name}.tar.xz")


if __name__ == "__main__":
    main()
