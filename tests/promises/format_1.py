"""Archives that release 781adf8 wrote, with what it answered, and the script that made them.

    git archive --prefix=release/ 781adf8 registry sql | tar x
    PYTHONPATH=release:. python -P tests/promises/format_1.py

It adds those that are absent from pinned/781adf8/, and never writes one again.
"""

import contextlib
import json
import lzma
import random
import sys
import tarfile
import tempfile
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import registry
from registry import Archive
from registry.store.schema import FORMAT_VERSION
from tests.history import model
from tests.samples import arrival, document, epoch, event, inventory, magnitude, modified, origin, pick, quake, ref

FOLDER = Path(__file__).parent / "pinned/781adf8"
SEEDS = (1, 2, 3)
JAN, FEB = "2020-01-15T00:00:00Z", "2020-02-15T00:00:00Z"
MESSAGE = """<EQMessage xmlns="http://www.usgs.gov/ansseqmsg"><Source>xx</Source><Sent>2020-03-01T00:00:00Z</Sent>
<Event><DataSource>xx</DataSource><EventID>message</EventID><Origin><Time>2019-03-01T00:00:00Z</Time>
<Latitude>36</Latitude><Longitude>-96</Longitude><Depth>4.5</Depth>
<Magnitude><TypeKey>Mw</TypeKey><Value>5.7</Value></Magnitude></Origin></Event></EQMessage>"""


def unpack(name, path):
    """Put an archive at `path`, and return what the release answered."""
    with tarfile.open(FOLDER / f"{name}.tar.xz") as packed:
        Path(path).write_bytes(packed.extractfile("catalog.db").read())
        return json.load(packed.extractfile("answers.json"))


def unpack_plain_files(name, folder):
    """Return the folder that the release's `restore --all` wrote."""
    with tarfile.open(FOLDER / f"{name}.tar.xz") as packed:
        packed.extractall(folder, [each for each in packed if each.name.startswith("plain/")], filter="data")
    return folder / "plain"


def answers(archive):
    """What a snapshot must say for good."""
    events = list(archive.events(include_withdrawn=True))
    return {
        "events": [[row.id, row.time and row.time.month, row.latitude, row.magnitude, row.withdrawn] for row in events],
        "unique": sorted(row.id for row in archive.events(unique=True)),
        "revisions": [
            [[each.sha256, each.current] for each in archive.history(row.id, catalog=row.catalog, at=row.time)]
            for row in events
        ],
        "channels": [[row.id, row.start.year] for row in archive.stations()],
        "export": archive.export(include_withdrawn=True).decode(),
        "listed": archive.export().decode(),
    }


def reverted(size):
    return document(quake("reverted", size=size, created=JAN, latitude=-50))


def _snapshot(archive, name, recorded):
    digest = archive.snapshot(name).digest
    with archive.as_of(name) as past:
        recorded.setdefault("snapshots", {})[name] = answers(past) | {"digest": digest}


def _curated(archive, recorded):
    def ingest(name, *contents, **how):
        for content in contents:
            Path(name).write_bytes(content)
            assert archive.ingest(name, **how)[0].status == "stored"

    def corrected(size, day):
        dates = modified(f"2020-02-0{day}T00:00:00Z")
        return quake("modified", dates, pick("modified/pick") * (day == 1), size=size, latitude=-10)

    def real_time(month):
        located = origin("smi:local/o", time=f"2018-0{month}-01T00:00:00Z", latitude=month)
        return document(event("smi:local/e", ref("originReference", "smi:local/o")), located, flavour="-rt")

    def stations(year, second):
        channels = epoch("Channel", "HHZ", 2000, 2010), epoch("Channel", "HHZ", second)
        return inventory(year, epoch("Network", "XX", 2000, None, epoch("Station", "AAA", 2000, None, *channels)))

    def tied(size):
        return document(*(quake(f"tied/{n}", size=size, created=JAN, latitude=20 + 5 * n) for n in range(6)))

    bulletin = origin("twin/o", arrival("twin/r", "twin/p"), latitude=-20), magnitude("twin/m")
    summary = origin("twin/o", latitude=-20), magnitude("twin/m")
    rejected = origin("rejected/bad", "<evaluationStatus>rejected</evaluationStatus>", latitude=-31)
    ingest("tied.xml", tied(9.0))
    ingest("modified.xml", document(corrected(3, 1)))
    ingest("stations.xml", stations(2021, 2009))
    ingest("message.eqxml", MESSAGE.encode())
    ingest("form.json", registry.convert(document(quake("json", created=JAN, latitude=-60)), "json"))
    ingest("reports.xml", document(quake("report"), quake("blast", latitude=-70), quake("doubted", latitude=-80)))
    ingest("other.xml", document(quake("smi:other/report", latitude=10.1)), catalog="side")
    _snapshot(archive, "early", recorded)
    ingest("tied.xml", tied(0.9))
    ingest("modified.xml", document(corrected(3.5, 2)))
    ingest("stations.xml", stations(2022, 2010))
    ingest(
        "twin.xml", *(document(event("twin", *each, created=JAN)) for each in ((*bulletin, pick("twin/p")), summary))
    )
    ingest("rejected.xml", document(event("rejected", rejected, origin("rejected/good", latitude=-30))))
    ingest("real-time.xml", *map(real_time, (1, 2, 3)))
    ingest("reverted.xml", reverted(1), reverted(2))
    older, newer = (document(quake("preferred", size=n, created=day, latitude=-40)) for n, day in ((1, JAN), (2, FEB)))
    ingest("newer.xml", newer)
    ingest("older.xml", older, prefer=True)
    ingest("mistake.xml", document(quake("json", size=8, created=FEB, latitude=-60)))
    archive.withdraw(archive.documents(newest_first=True)[0].sha256, "a mistake")
    archive.link()
    archive.link_events("smi:test/twin", "smi:test/json")
    for name in ("blast", "doubted"):
        archive.withdraw(f"smi:test/{name}", "a quarry blast")
    _snapshot(archive, "paper", recorded)
    archive.withdraw("smi:test/doubted", undo=True)
    _snapshot(archive, "last", recorded)
    archive.restore_all("plain")


def _messages(archive, recorded):
    """EQXML whose only magnitude is flagged false, and whose magnitude is that of an origin which is not preferred."""
    first = "<Origin><Time>2019-03-01T00:00:01Z</Time><Latitude>35</Latitude><Longitude>-95</Longitude></Origin>"
    unwanted = MESSAGE.replace("</Magnitude>", "<PreferredFlag>false</PreferredFlag></Magnitude>")
    archive.ingest(unwanted.replace(">message<", ">unwanted<").encode())
    archive.ingest(MESSAGE.replace("<Origin>", f"{first}<Origin>").encode())
    _snapshot(archive, "paper", recorded)
    archive.restore_all("plain")


def random_log(seed):
    """The first steps of the model-based test. Of `random`, only `random()` is the same in every Python."""
    chance, log = random.Random(seed), []

    def one_of(choices):
        return choices[int(chance.random() * len(choices))]

    while len(log) < 10:
        versions = tuple(one_of(model.versions_of(name)) for name in one_of(["a", "b", "ab"]))
        log.append(
            model.Receipt(model.Document(versions, one_of([None, None, 1]), 2 + len(log)), chance.random() < 0.1)
        )
        if chance.random() < 0.2:
            log.append(model.Decision(one_of([versions[0].name, one_of(model.receipts(log)).document]), False))
    return log


def _random(seed, archive, recorded):
    log = random_log(seed)
    for position, entry in enumerate(log, 1):
        if isinstance(entry, model.Receipt):
            archive.ingest(entry.document.bytes(), prefer=entry.prefer)
        else:
            archive.withdraw(
                f"smi:test/{entry.subject}" if entry.subject in model.NAMES else entry.subject.sha256(), "no"
            )
        if position == len(log) // 2:
            recorded["halfway"] = datetime.now(UTC).isoformat()
        if position in (len(log) // 2, len(log)):
            _snapshot(archive, f"after-{position}", recorded)


def main():
    if FORMAT_VERSION != 1:
        sys.exit(f"{registry.__file__} is not of the release")
    FOLDER.mkdir(exist_ok=True)
    random_ones = {f"random-{seed}": partial(_random, seed) for seed in SEEDS}
    for name, fill in ({"curated": _curated, "messages": _messages} | random_ones).items():
        if (target := FOLDER.resolve() / f"{name}.tar.xz").exists():
            continue
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            with Archive("catalog.db") as archive:
                fill(archive, recorded := {})
            Path("answers.json").write_text(json.dumps(recorded))
            with lzma.open(target, "wb") as file, tarfile.open(fileobj=file, mode="w") as packed:
                for each in filter(Path.exists, map(Path, ("catalog.db", "answers.json", "plain"))):
                    packed.add(each)


if __name__ == "__main__":
    main()
