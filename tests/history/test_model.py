"""Seeded histories of ingests, decisions and rebuilds, also after an upgrade, give what the plain model gives.

Set HISTORIES for another number of seeds than the quick share. A failure prints the steps that led to it.
"""

import os
import random
from datetime import UTC, datetime, timedelta
from itertools import product

import pytest

from registry import Archive
from tests.history import model
from tests.history.model import Answer, Decision, Document, Edit, Link, Receipt, Undoing, Version
from tests.promises import format_1
from tests.samples import document, full, magnitude, unnamed

SEEDS = range(int(os.environ.get("HISTORIES", 10)))
STEPS = 21

# A document takes its versions from one of these lists.
BULLETINS = [each for name in model.NAMES for each in model.versions_of(name)]
FINER = [each._replace(size=1.04) for each in model.versions_of("a") if each.size == 1]
ROWS = [Version(*each, None, form=model.ROW) for each in product(model.NAMES, (1, 2), model.MONTHS)]
REUSED = [each._replace(hour=hour * bool(each.size)) for each in model.versions_of("c") for hour in model.HOURS]
REAL_TIME = [
    *(Version(model.REAL_TIME, None, month, None, form=model.RT) for month in model.MONTHS),
    *(Version(model.LOOSE_MAGNITUDE, *each, None, form=model.RT) for each in product((1, 2), model.MONTHS)),
    *(Version(model.LOCAL, None, None, None, hour, model.RT) for hour in model.HOURS),
]
MIXTURES = {
    "bulletins": [BULLETINS],
    "rows": [BULLETINS + FINER, ROWS],
    "reused": [REUSED],
    "real-time": [REAL_TIME],
    "all": [BULLETINS + REUSED, ROWS, REAL_TIME],
}
"""A history keeps to one, so that its few steps meet the same events again and again."""


def key_of(row):
    return row.id, row.time and (row.time - model.START) // timedelta(hours=1)


def observed(archive):
    found = {}
    for row in archive.events(include_withdrawn=True):
        only = {"eventid": row.id, "starttime": row.time, "endtime": row.time, "include_withdrawn": True}
        sizes = sorted(each.magnitude for each in archive.magnitudes(**only))
        picks = [each.id for each in archive.picks(**only)]
        assert key_of(row) not in found
        assert archive.resolve(row.id, kind="event", at=row.time).withdrawn == row.withdrawn
        found[key_of(row)] = Answer(row.withdrawn, row.event_type, row.magnitude, sizes, picks)
    return found


def check(archive, log):
    expected = model.answers(log)
    assert observed(archive) == expected
    earthquakes = list(archive.events(unique=True))
    assert sorted(sorted(row.reports) for row in earthquakes) == model.earthquakes(log)
    # Whichever reports are chosen, an earthquake shows what they say now.
    sizes = {(name, each.magnitude) for (name, _), each in expected.items() if not each.withdrawn}
    for row in earthquakes:
        assert not expected[key_of(row)].withdrawn
        assert row.magnitude is None or (row.magnitude_report, row.magnitude) in sizes


def cited(archive):
    return unnamed(archive.export(include_withdrawn=True)), list(archive.events(unique=True))


class History:
    """Takes each step in an archive and in the model's log."""

    def __init__(self, archive, folder, mixture, seed):
        self.archive = archive
        self.folder = folder
        self.mixture = mixture
        self.chance = random.Random(seed)
        self.log = []
        self.last_at = {}
        # By position in the log, a time between that entry and the next.
        self.times = {0: datetime(2021, 1, 1, tzinfo=UTC)}
        # By name, a snapshot's position and what it gave at first.
        self.snapshots = {}
        self.exports_of_format_1 = {}

    def begin_in_format_1(self, seed):
        self.log = format_1.random_log(seed)
        recorded = format_1.unpack(f"random-{seed}", self.archive.path)
        self.exports_of_format_1 = {name: each["export"].encode() for name, each in recorded["snapshots"].items()}
        self.times[len(self.log) // 2] = datetime.fromisoformat(recorded["halfway"])

    def record(self, entry):
        self.log.append(entry)
        print(f"{len(self.log):4} {entry}")

    def seldom(self):
        return self.chance.random() < 0.2

    def some_path(self):
        return self.chance.choice(["x", "y", None])

    def some_document(self):
        drawn = self.chance.choices(self.chance.choice(self.mixture), k=self.chance.randint(1, 3))
        versions = tuple({each.name: each for each in drawn}.values())
        month = None if versions[0].form == model.ROW else self.chance.choice([None, *model.MONTHS])
        return Document(versions, month, self.chance.randint(0, 1))

    def some_events(self, count):
        """Return all events, and some that a decision names beyond doubt; none of those if there are too few."""
        found = model.events(self.log)

        def is_plain(event):
            hours = *event.hours[:1], model.key_of(event)[1]
            return event.name != model.REUSED or (event.hours and model.BRIDGE not in hours)

        plain = list(filter(is_plain, found))
        return found, self.chance.sample(plain, count) if len(plain) >= count else []

    def send(self, batch, prefer=False, live=False, back_to=None):
        """`batch` has documents, each with the name of its file or None."""
        sources = []
        for each, path in batch:
            if path:
                (self.folder / path).write_bytes(each.bytes())
            sources.append(self.folder / path if path else each.bytes())
        results = self.archive.ingest(sources, prefer=prefer, live=live, received=self.times.get(back_to))
        for result, (each, path) in zip(results, batch, strict=True):
            went_back = bool(path) and self.last_at.get(path, each) != each
            receipt = Receipt(each, prefer, live, back_to, self.last_at[path] if went_back else None)
            before = model.currents(self.log)
            is_received = model.is_received(self.log, receipt, went_back)
            assert result.status == ("stored" if is_received else "unchanged"), (receipt, path, result)
            if is_received or went_back:
                self.last_at[path] = each
            if is_received:
                self.record(receipt)
            if back_to is None and all(version.name in model.NAMES for version in each.versions):
                assert result.new + result.revised == len(model.currents(self.log) - before), result
            assert result.reason or not result.older

    def ingest(self):
        batch = {}
        for _ in range(self.chance.randint(1, 3)):
            each = self.some_document()
            path = self.some_path()
            batch[path or each] = each, path
        self.send(list(batch.values()), self.seldom(), self.seldom())

    def back_date(self):
        unseen = self.some_document()._replace(edition=100 + len(self.log))
        self.send([(unseen, None)], self.seldom(), self.seldom(), self.chance.choice(list(self.times)))

    def go_back_to_earlier_bytes(self):
        earlier = self.chance.choice(model.receipts(self.log)).document
        self.send([(earlier, self.some_path())], self.seldom(), self.chance.random() < 0.5)

    def leave_out_the_picks(self):
        for event in self.some_events(1)[1]:
            if event.current.pick:
                summary = Document((event.current._replace(pick=None),), self.chance.choice(model.MONTHS), 0)
                self.send([(summary, None)], live=self.chance.random() < 0.5)

    def delete_an_edited_event(self):
        names = [each.subject for _, each in model.entries(self.log, Edit)]
        if names and names[-1] not in (model.REAL_TIME, model.LOCAL):
            deletion = Version(names[-1], None, self.chance.choice(model.MONTHS), None)
            self.send([(Document((deletion,), None, 0), None)], live=True)

    def withdraw_event_or_undo(self):
        found, chosen = self.some_events(1)
        for event in chosen:
            undo = model.is_withdrawn(self.log, found, event)
            assert self.archive.withdraw(full(event.name), "a test", undo=undo, at=time_of(event)).changed
            self.record(Decision(event.name, undo, first_hour(event)))

    def withdraw_document_or_undo(self):
        subject = self.chance.choice(model.receipts(self.log)).document
        undo = bool(model.withdrawn_at(self.log, subject)) != self.seldom()
        self.archive.withdraw(subject.sha256(), "a test", undo=undo)
        self.record(Decision(subject, undo))

    def edit(self):
        found, chosen = self.some_events(1)
        for event in chosen:
            edit = Edit(event.name, first_hour(event))
            if event.current.is_deletion or self.chance.random() < 0.5:
                edit = edit._replace(size=round(0.5 + len(self.log) / 100, 2))
                name = f"edit/{len(self.log)}"
                change = {"add": magnitude(name, edit.size).encode(), "magnitude": full(name)}
            else:
                former = model.answer(self.log, found, event).type
                edit = edit._replace(type="landslide" if former == "explosion" else "explosion")
                change = {"type": edit.type}
            done = self.archive.edit(full(event.name), at=time_of(event), reason="a test", author="analyst", **change)
            assert done.changed
            self.record(edit)

    def undo_an_edit(self):
        found = model.events(self.log)
        edited = [each for each in found if model.standing_edits(self.log, found, each)]
        if edited:
            event = self.chance.choice(edited)
            assert self.archive.edit(full(event.name), at=time_of(event), undo=True, author="analyst").undone
            self.record(Undoing(max(model.standing_edits(self.log, found, event))))

    def link_or_unlink(self):
        found, pair = self.some_events(2)
        if not pair or pair[0].name == pair[1].name:
            return
        # One `at` serves both ids, so both must lie near it.
        at = None
        if any([each.name for each in found].count(event.name) > 1 for event in pair):
            at = model.START
            if any(event.hours[:1] != [0] for event in pair):
                return
        pairs = model.linked_pairs(self.log, found)
        if pair[1] in model.earthquake_of(pair[0], pairs - {frozenset(pair)}):
            return
        undo = frozenset(pair) in pairs
        self.archive.link_events(*(full(each.name) for each in pair), undo=undo, at=at)
        self.record(Link(tuple((each.name, model.key_of(each)[1] or 0) for each in pair), undo))

    def snapshot(self):
        name = self.archive.snapshot(f"s{len(self.snapshots)}").name
        self.snapshots[name] = len(self.log), cited(self.archive)

    def verify_and_rebuild(self):
        assert [each.problem for each in self.archive.verify(deep=True, jobs=1)] == []
        self.archive.rebuild(jobs=1)

    def step(self):
        weights = {
            self.ingest: 6,
            self.back_date: 2,
            self.go_back_to_earlier_bytes: 2,
            self.leave_out_the_picks: 1,
            self.withdraw_event_or_undo: 1.5,
            self.withdraw_document_or_undo: 2,
            self.edit: 2,
            self.undo_an_edit: 1,
            self.delete_an_edited_event: 1,
            self.link_or_unlink: 2.5,
            self.snapshot: 2,
            self.verify_and_rebuild: 0.5,
        }
        (action,) = self.chance.choices(list(weights), list(weights.values())) if self.log else [self.ingest]
        print(action.__name__)
        action()
        self.times.setdefault(len(self.log), datetime.now(UTC))

    def check_the_present(self):
        check(self.archive, self.log)
        viewed = self.archive.db.execute("SELECT id, magnitude FROM current_events").fetchall()
        listed = [(row.id, row.magnitude) for row in self.archive.events()]
        assert sorted(viewed, key=str) == sorted(listed, key=str)

    def check_a_time(self, archive, position):
        print(f"as of the time after {position}")
        with archive.as_of(self.times[position]) as past:
            check(past, model.as_of_time(self.log, position))

    def check_snapshots(self, archive):
        for name, (position, at_first) in self.snapshots.items():
            print(f"as of snapshot {name}, after {position}")
            with archive.as_of(name) as past:
                check(past, self.log[:position])
                assert cited(past) == at_first
        for name, export in self.exports_of_format_1.items():
            with archive.as_of(name) as past:
                assert past.export(include_withdrawn=True) == export


def first_hour(event):
    return min(event.hours, default=0)


def time_of(event):
    return model.time_at(event.hours[0]) if event.hours else None


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("mixture", "seed"), [(list(MIXTURES)[seed % len(MIXTURES)], seed) for seed in SEEDS])
def test_a_history_gives_what_the_model_gives(archive, tmp_path, mixture, seed):
    history = History(archive, tmp_path, MIXTURES[mixture], seed)
    if seed % 4 == 0:
        history.begin_in_format_1(history.chance.choice(format_1.SEEDS))
    else:
        archive.ingest(document())
    for step in range(1, STEPS + 1):
        history.step()
        history.check_the_present()
        if step % 3 == 0:
            history.check_a_time(archive, history.chance.choice(list(history.times)))
    history.check_snapshots(archive)
    assert [each.problem for each in archive.verify(deep=True, jobs=1)] == []

    archive.restore_all(tmp_path / "plain")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "plain", jobs=1)
        check(loaded, history.log)
        history.check_snapshots(loaded)
