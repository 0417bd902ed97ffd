"""Any order of ingests, withdrawals and rebuilds, also after an upgrade, gives what the plain model gives."""

import shutil
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from registry import Archive
from tests.history import model
from tests.history.model import Decision, Document, Receipt
from tests.promises import format_1
from tests.samples import document

versions = st.sampled_from([each for name in model.NAMES for each in model.versions_of(name)])
documents = st.builds(
    Document,
    st.lists(versions, min_size=1, unique_by=lambda each: each.name).map(tuple),
    st.sampled_from([None, *model.MONTHS]),
    st.integers(0, 1),
)
paths = st.sampled_from(["x.xml", "y.xml", None])
seldom = st.sampled_from([False, False, False, True])


def observed(archive):
    found = {}
    for row in archive.events(include_withdrawn=True):
        picks = [each.id for each in archive.picks(eventid=row.id, include_withdrawn=True)]
        found[row.id[-1]] = row.withdrawn, row.magnitude, picks
        assert archive.resolve(row.id).withdrawn == row.withdrawn
    return found


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.archive = Archive(self.folder / "catalog.db")
        self.log, self.moments, self.exports, self.last_at = [], [], {}, {}

    def teardown(self):
        self.archive.close()
        shutil.rmtree(self.folder)

    @initialize(seed=st.sampled_from([None, *format_1.SEEDS]))
    def begin(self, seed):
        """With a seed, the first steps were taken in format 1."""
        if seed is None:
            self.archive.ingest(document())
            return
        self.log = format_1.random_log(seed)
        recorded = format_1.unpack(f"random-{seed}", self.archive.path)
        self.exports = {name: each["export"].encode() for name, each in recorded["snapshots"].items()}
        self.moments = [(datetime.fromisoformat(recorded["halfway"]), len(self.log) // 2)]

    def send(self, batch, prefer=False, live=False):
        sources = []
        for each, path in batch:
            if path:
                (self.folder / path).write_bytes(each.bytes())
            sources.append(self.folder / path if path else each.bytes())
        results = self.archive.ingest(sources, prefer=prefer, live=live)
        for result, (each, path) in zip(results, batch, strict=True):
            receipt, before = Receipt(each, prefer, live), model.currents(self.log)
            went_back = bool(path) and self.last_at.get(path, each) != each
            assert (result.status == "stored") == model.is_received(self.log, receipt, went_back)
            if result.status == "stored" or went_back:
                self.last_at[path] = each
            if result.status == "stored":
                self.log.append(receipt)
            changed = model.currents(self.log).items() - before.items()
            assert result.new + result.revised == len(changed)
            assert result.reason or not result.older

    @rule(
        batch=st.lists(st.tuples(documents, paths), min_size=1, max_size=3, unique_by=lambda each: each[1] or each[0]),
        prefer=seldom,
        live=seldom,
    )
    def ingest(self, batch, prefer, live):
        self.send(batch, prefer, live)

    @precondition(lambda self: self.log)
    @rule(data=st.data(), path=paths, prefer=seldom, live=st.booleans())
    def go_back_to_earlier_bytes(self, data, path, prefer, live):
        self.send([(data.draw(st.sampled_from(model.receipts(self.log))).document, path)], prefer, live)

    @precondition(lambda self: model.answers(self.log))
    @rule(data=st.data(), month=st.sampled_from(model.MONTHS), live=st.booleans())
    def leave_out_the_picks(self, data, month, live):
        current = data.draw(st.sampled_from(list(model.currents(self.log).values())))
        self.send([(Document((current._replace(pick=None),), month, 0), None)], live=live)

    @precondition(lambda self: model.answers(self.log))
    @rule(data=st.data())
    def withdraw_event_or_undo(self, data):
        name = data.draw(st.sampled_from(sorted(model.answers(self.log))))
        undo = bool(model.withdrawn_at(self.log, name))
        assert self.archive.withdraw(f"smi:test/{name}", "a test", undo=undo).changed
        self.log.append(Decision(name, undo))

    @precondition(lambda self: self.log)
    @rule(data=st.data(), undo=st.booleans())
    def withdraw_document(self, data, undo):
        subject = data.draw(st.sampled_from(model.receipts(self.log))).document
        self.archive.withdraw(subject.sha256(), "a test", undo=undo)
        self.log.append(Decision(subject, undo))

    @rule()
    def verify_and_rebuild(self):
        assert [each.problem for each in self.archive.verify(deep=True, jobs=1)] == []
        self.archive.rebuild(jobs=1)

    @rule()
    def snapshot(self):
        name = self.archive.snapshot(f"s{len(self.moments)}").name
        self.exports[name] = self.archive.export(include_withdrawn=True)
        self.moments += (name, len(self.log)), (datetime.now(UTC), len(self.log))

    @invariant()
    def agrees_with_the_model(self):
        assert observed(self.archive) == model.answers(self.log)
        for moment, length in self.moments[-4:]:
            with self.archive.as_of(moment) as past:
                assert observed(past) == model.answers(self.log[:length])
        for name in list(self.exports)[-3:]:
            with self.archive.as_of(name) as past:
                assert past.export(include_withdrawn=True) == self.exports[name]


TestMachine = Machine.TestCase
TestMachine.settings = settings(max_examples=40, stateful_step_count=20)
