"""Give a published archive the entries of a snapshot, cut down to what that archive holds."""

from collections.abc import Callable, Iterator
from typing import Any

from registry.curation import snapshots
from registry.formats.conversions import Spread
from registry.history import entries, epochs
from registry.history.assembling import renumbered
from registry.history.decisions import Decision
from registry.history.entries import EARTHQUAKE, EPOCHS, Entry, NamedRevisions, Subject
from registry.history.moments import horizon_of
from registry.index import citing, summaries
from registry.index.choosing import OF_MAGNITUDE, Choice, givers_of, typed_report
from registry.index.citing import Detail
from registry.index.earthquakes import Earthquake, told_of
from registry.index.schema import PLACES, place_of
from registry.index.summaries import Row, with_place
from registry.store.revisions import Revision
from registry.store.store import Store
from registry.upkeep.publishable import Publishable

_Copy = tuple[Subject, Detail]
_STILL_CITED = "c.until_seq IS NULL"


class SnapshotCopier:
    """Copies the snapshots of one run, in order. The target must be indexed up to each."""

    def __init__(self, source: Store, target: Store, chosen: Publishable, copies_of: Callable[[int], list[int]]):
        """`copies_of` gives the target's numbers for a receipt or decision of the source."""
        self._source = source
        self._target = target
        self._chosen = chosen
        self._copies_of = copies_of
        self._position = 0
        """That of the snapshot which is being copied, in the source."""
        self._copies: dict[int, list[int]] = {}
        """What `copies_of` has given while that one is copied."""
        self._is_first = True
        """Whether the target has no entries of an earlier one."""
        self._copied: dict[int, int | None] = {}
        """The target's entry for each of the source's that an earlier snapshot of this run had."""

    def copy(self, snapshot: Decision, spread: Spread) -> None:
        """Add a snapshot under the target's next number, with the entries that differ from its last one."""
        target = self._target
        seq = target.last_seq() + 1
        self._position = snapshot.seq
        self._copies = {}
        citing.hash_revisions(target, seq, spread)
        self._is_first = not entries.any_before(target, seq)
        kept = set(self._write_entries(snapshot, seq))
        not_replaced = f"""
            CROSS JOIN cited c ON c.entry_id = x.id WHERE {_STILL_CITED} AND NOT EXISTS (
                SELECT 1 FROM snapshot_entries later WHERE +later.seq = ?
                AND (later.public_id, later.time_us, later.kind, later.catalog)
                    IS (x.public_id, x.time_us, x.kind, x.catalog))"""
        gone = [entry.subject for entry in entries.select(target, not_replaced, seq) if entry.id not in kept]
        for subject in gone:
            entries.add(target, seq, subject, None)
        citing.index_entries(target, seq)
        snapshots.record(target, snapshot.subject, snapshot)

    def _write_entries(self, snapshot: Decision, seq: int) -> Iterator[int | None]:
        """Yield the target's entry for each that holds at a snapshot, or None if it gets none."""
        holding = f"""
            CROSS JOIN cited c ON c.entry_id = x.id WHERE {horizon_of(snapshot).holds("c")}
            ORDER BY x.kind = '{EARTHQUAKE}', x.id"""
        for batch in citing.in_batches(entries.select(self._source, holding)):
            resources = [entry for entry in batch if entry.subject.kind not in (EARTHQUAKE, EPOCHS)]
            texts = [entry.text or "" for entry in resources if entry.id not in self._copied]
            in_source = NamedRevisions(self._source, texts)
            in_target = NamedRevisions(self._target, texts)
            for entry in batch:
                # What is left of these two depends on more than their own entry.
                if entry.subject.kind == EARTHQUAKE:
                    yield self._write(self._earthquake(entry, snapshot), seq)
                elif entry.subject.kind == EPOCHS:
                    yield self._write(self._epochs(entry), seq)
                else:
                    if entry.id not in self._copied:
                        self._copied[entry.id] = self._write(self._resource(entry, in_source, in_target), seq)
                    yield self._copied[entry.id]

    def _write(self, copy: _Copy | None, seq: int) -> int | None:
        """Return the id of an entry, which is added unless the target's last snapshot has it."""
        if copy is None:
            return None
        subject, detail = copy
        text = detail.text()
        former = None if self._is_first else entries.about_subject(self._target, subject, _STILL_CITED)
        if former and former.text == text:
            return former.id
        return entries.add(self._target, seq, subject, text)

    def _is_held(self, revision_id: int) -> bool:
        return self._chosen.holds(revision_id, self._position)

    def _resource(self, entry: Entry, in_source: NamedRevisions, in_target: NamedRevisions) -> _Copy | None:
        """Return the entry of an event, a registration or the like, without the revisions that stay at home."""
        stored = entry.detail
        made_of = in_source.of(entry.subject, stored["made_of"])
        own = dict(zip(made_of, stored["rules"], strict=False))
        rules = {revision: rule for revision, rule in own.items() if self._is_held(revision.id)}
        current = made_of[stored["current"]]
        if current not in rules:
            return None
        subject = entry.subject
        if len(rules) < len(own):
            times = [each.time_us for each in rules if each.time_us is not None]
            subject = subject._replace(time_us=min(times, default=None))
        detail = citing.of_holder(self._source, subject, list(rules), list(rules.values()), current.id)
        detail.values["withdrawn"] = stored["withdrawn"]
        if subject.kind == "event":
            (newest,) = in_target.of(subject, detail.values["made_of"][:1])
            detail.values["began"] = self._began(stored["began"], newest)
            detail.values |= _state(stored, lambda number: detail.number(made_of[number].id))
        return subject, detail

    def _began(self, source_seq: int, newest: Revision) -> int:
        """Return the target's number for what began an event's state. If that stays at home, its own last step."""
        query = """
            SELECT s.began_seq FROM revisions v CROSS JOIN standing_states s ON s.event_id = v.event_id
            WHERE v.id = ?"""
        own: int = self._target.value(query, (newest.id,)) or newest.seq
        if source_seq not in self._copies:
            self._copies[source_seq] = self._copies_of(source_seq)
        copies = self._copies[source_seq]
        return own if own in copies or not copies else copies[0]

    def _epochs(self, entry: Entry) -> _Copy | None:
        """Return the entry of a station or a network."""
        subject = entry.subject
        stored = entry.detail
        made_of = entries.revisions_named(self._source, subject, stored["made_of"])
        held = {number for number, revision in enumerate(made_of) if self._is_held(revision.id)}
        if not held:
            return None
        in_force = {number for epoch in stored["epochs"] for number, _ in (epoch["versions"][0], epoch["response"])}
        if not in_force <= held:
            # A catalog that stays at home has superseded the target's epochs, so the snapshot has not stored those.
            network, _, station = subject.public_id.partition(".")
            own = epochs.epochs_of(self._target, network, station)
            return (subject, citing.of_epochs(self._target, subject, own)) if own else None
        detail = Detail(self._source, subject)

        def place(number: int, ordinal: int) -> list[int]:
            return [detail.number(made_of[number].id), ordinal]

        detail.values["epochs"] = []
        for epoch in stored["epochs"]:
            versions = [place(number, ordinal) for number, ordinal in epoch["versions"] if number in held]
            detail.values["epochs"].append(epoch | {"versions": versions, "response": place(*epoch["response"])})
        return subject, detail

    def _earthquake(self, entry: Entry, snapshot: Decision) -> _Copy | None:
        """Return the entry of an earthquake with only the events that the target has."""
        source = self._source
        query = f"""
            SELECT s.entry_id, s.event_id, s.summary_id, m.rank
            FROM earthquakes q CROSS JOIN members m ON m.earthquake_id = q.id
            CROSS JOIN states s ON s.event_id = m.event_id AND {horizon_of(snapshot).holds("s")}
            WHERE q.entry_id = ? ORDER BY m.rank"""
        every = source.execute(query, (entry.id,)).fetchall()
        ranks: dict[int, int | None] = {}
        report_ids: list[int] = []
        for entry_id, event_id, summary_id, rank in every:
            if self._copied[entry_id]:
                first_id = event_id if self._is_held(event_id) else self._first_held(entry_id)
                ranks[first_id] = None if rank is None else len(report_ids)
                if rank is not None:
                    report_ids.append(summary_id)
        if not ranks:
            return None
        query = f"SELECT {', '.join(Earthquake._fields[1:])} FROM earthquakes WHERE entry_id = ?"
        earthquake = Earthquake(tuple(sorted(ranks.items())), *source.execute(query, (entry.id,)).fetchone())
        summary = summaries.get(source, earthquake.summary_id) if earthquake.summary_id and report_ids else None
        if summary and len(report_ids) < sum(rank is not None for *_, rank in every):
            choice = _left_to(source, summary, [summaries.get(source, each) for each in report_ids])
            summary = choice.summary
            earthquake = earthquake._replace(**told_of(source, choice))
        is_left_alone = len(ranks) == 1 < len(every)
        if is_left_alone and (summary is None or _shows_the_same(summary, summaries.get(source, report_ids[0]))):
            return None
        first = source.revisions.get(min(ranks))
        subject = snapshots.subject_of(source, first, first.time_us, EARTHQUAKE)
        return subject, citing.of_earthquake(source, subject, earthquake, summary)

    def _first_held(self, entry_id: int) -> int:
        """Return the revision by which an earthquake's entry gives an event whose first revision stays at home."""
        (entry,) = entries.select(self._source, "WHERE x.id = ?", entry_id)
        stored = entry.detail
        own = entries.revisions_named(self._source, entry.subject, stored["made_of"][: len(stored["rules"])])
        return min(each.id for each in own if self._is_held(each.id))


def _state(stored: dict[str, Any], number: Callable[[int], int]) -> dict[str, Any]:
    """Return what an event is made of and what was chosen for it, with its revisions given by other numbers."""
    state: dict[str, Any] = {}
    if "recipe" in stored:
        state["recipe"] = renumbered(stored["recipe"], number)
    for name in ("own", "shown"):
        if choice := stored.get(name):
            state[name] = choice | {key: [number(choice[key][0]), choice[key][1]] for key in PLACES if key in choice}
    return state


def _left_to(store: Store, stored: Row, reports: list[Row]) -> Choice:
    """Return what some of an earthquake's reports keep of its solutions. For the rest, each shows what it did alone."""
    givers = givers_of(store, stored, reports)
    summary = dict(stored if stored["composition_id"] == reports[0]["composition_id"] else reports[0])
    sized = next((each for each in reports if each["magnitude"] is not None), reports[0])
    magnitude = stored if "magnitude" in givers else sized
    summary |= {name: magnitude[name] for name in (*OF_MAGNITUDE, "preferred_by")}
    solved = next((each for each in reports if each["mechanism_ordinal"]), reports[0])
    mechanism = stored if "focalMechanism" in givers else solved
    summary = with_place(store, summary, "mechanism", place_of(mechanism, "mechanism"))
    summary["event_type"] = typed_report(reports)["event_type"]
    summary["children"] = 0
    for report in reports:
        summary["children"] |= report["children"]
    return Choice(summary, reports, {"magnitude": sized} | givers | {"origin": reports[0]})


def _shows_the_same(summary: Row, report: Row) -> bool:
    return all(place_of(summary, name) == place_of(report, name) for name in PLACES)
