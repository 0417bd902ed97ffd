"""Any order of ingests, withdrawals and rebuilds gives what a plain model of the rules gives."""

import hashlib
import shutil
import tempfile
from collections import namedtuple
from datetime import UTC, datetime

from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from registry import Archive
from tests.samples import document, event, magnitude, origin, pick

Version = namedtuple("Version", "name size month deleted picks")
Receipt = namedtuple("Receipt", "sha256 versions day prefer")
NAMES = ("a", "b")

# A version's size is also its month, so that two different ones never tie down to their hashes.
versions = st.builds(
    lambda name, size, dated, deleted: Version(name, size, size if dated or deleted else None, deleted, size % 3 == 0),
    st.sampled_from(NAMES),
    st.integers(1, 6),
    st.booleans(),
    st.sampled_from([False, False, False, True]),
).map(lambda each: each._replace(month=each.month + 6, picks=False) if each.deleted else each)


def xml(version):
    created = version.month and f"2020-{(version.month * 5) % 13:02}-01T00:00:00Z"
    if version.deleted:
        return event(version.name, "<type>not existing</type>", created=created)
    parts = origin(f"{version.name}/o"), magnitude(f"{version.name}/m", version.size)
    return event(version.name, *parts, pick(f"{version.name}/p{version.size}") * version.picks, created=created)


def answers(log):
    """Replay the log, which holds receipts and (action, subject) decisions, from the start."""
    found = {}
    last = {entry[1]: (n, entry[0]) for n, entry in enumerate(log) if not isinstance(entry, Receipt)}
    for name in NAMES:
        standing, preferred = {}, None
        for position, receipt in enumerate(log):
            decided, action = last.get(receipt[0], (0, None))
            if not isinstance(receipt, Receipt) or (action == "withdraw" and position < decided):
                continue
            for version in (each for each in receipt.versions if each.name == name):
                own = (1, (version.month * 5) % 13) if version.month else (0, position)
                if version not in standing and all(own > other for other in standing.values()):
                    preferred = None
                standing[version] = own
                preferred = version if receipt.prefer else preferred
        ranked = sorted(standing, key=lambda version: (version == preferred, standing[version]), reverse=True)
        if ranked:
            withdrawn = ranked[0].deleted or last.get(name, (0, None))[1] == "withdraw"
            size = next((each.size for each in ranked if not each.deleted), None)
            picks = next(([f"smi:test/{name}/p{each.size}"] for each in ranked if each.picks), [])
            found[name] = withdrawn, size, picks
    return found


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
        self.folder = tempfile.mkdtemp()
        self.archive = Archive(f"{self.folder}/catalog.db")
        self.log, self.moments, self.exports = [], [], {}

    def teardown(self):
        self.archive.close()
        shutil.rmtree(self.folder)

    @initialize()
    def begin(self):
        self.archive.ingest(document())

    @rule(
        batch=st.lists(
            st.tuples(st.lists(versions, min_size=1, unique_by=lambda v: v.name), st.integers(0, 1)), max_size=3
        ),
        prefer=st.sampled_from([False, False, True]),
    )
    def ingest(self, batch, prefer):
        documents = [document(*map(xml, own), name=f"smi:test/catalog{day}") for own, day in batch]
        self.archive.ingest(documents, prefer=prefer)
        for data, (own, day) in zip(documents, batch, strict=True):
            sha256 = hashlib.sha256(data).hexdigest()
            if prefer or all(entry[0] != sha256 for entry in self.log):
                self.log.append(Receipt(sha256, own, day, prefer))

    @precondition(lambda self: answers(self.log))
    @rule(data=st.data())
    def withdraw_event_or_undo(self, data):
        name = data.draw(st.sampled_from(sorted(answers(self.log))))
        undo = next((entry[0] == "withdraw" for entry in reversed(self.log) if entry[1] == name), False)
        assert self.archive.withdraw(f"smi:test/{name}", "a test", undo=undo).changed
        self.log.append(("undo" if undo else "withdraw", name))

    @precondition(lambda self: self.log)
    @rule(data=st.data(), undo=st.booleans())
    def withdraw_document(self, data, undo):
        sha256 = data.draw(st.sampled_from([entry.sha256 for entry in self.log if isinstance(entry, Receipt)]))
        self.archive.withdraw(sha256, "a test", undo=undo)
        self.log.append(("undo" if undo else "withdraw", sha256))

    @rule()
    def rebuild(self):
        self.archive.rebuild()

    @rule()
    def snapshot(self):
        name = self.archive.snapshot(f"s{len(self.moments)}").name
        self.exports[name] = self.archive.export(include_withdrawn=True)
        self.moments += (name, len(self.log)), (datetime.now(UTC), len(self.log))

    @invariant()
    def agrees_with_the_model(self):
        if self.log:
            assert observed(self.archive) == answers(self.log)
        for moment, length in self.moments[-4:]:
            with self.archive.as_of(moment) as past:
                assert observed(past) == answers(self.log[:length])
                if moment in self.exports:
                    assert past.export(include_withdrawn=True) == self.exports[moment]


TestMachine = Machine.TestCase
TestMachine.settings = settings(max_examples=40, stateful_step_count=20)
