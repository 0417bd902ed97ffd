"""Turn states into a snapshot's entries, and entries back into states. history/entries.py describes an entry."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from registry.errors import GO_BACK, ArchiveError
from registry.formats.conversions import Spread
from registry.formats.kinds import FRAME
from registry.formats.xml.parsing import Unit
from registry.history import entries
from registry.history.assembling import recipe_of, renumbered
from registry.history.entries import EARTHQUAKE, EPOCHS, Entry, Subject
from registry.history.epochs import Held
from registry.history.holders import Holder
from registry.index import earthquakes, summaries
from registry.index.bulk import batched_by_size, columns_of, insert
from registry.index.choosing import as_mw
from registry.index.earthquakes import Earthquake
from registry.index.schema import PLACES
from registry.index.summaries import Row, with_place
from registry.limits import MIB
from registry.store.revisions import REVISION, Revision, digest_of
from registry.store.store import Store

_PLACE_COLUMNS = [(name, f"{name}_revision_id", f"{name}_ordinal") for name in PLACES]
_WORDS = ("preferred_by", "event_type", "agency", "region", "magnitude_author", "children")
"""The columns of a summary that rules decide, besides its PLACES."""
_OF_MW = ("magnitude", "magnitude_uncertainty", "mw_rule", "mw_method")
"""What `as_mw` takes."""
_TOLD = ("origin_agency", "magnitude_agency", "magnitude_report", "reports")
_XML_A_TASK = 2 * MIB
_TEXT_A_BATCH = MIB // 4
_AS_TEXT = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def hash_revisions(store: Store, up_to: int, spread: Spread) -> None:
    """Give each revision that had come by a position its hash, by which entries name it."""
    batches = batched_by_size(_unhashed(store, up_to), lambda revision: revision.size, _XML_A_TASK)
    tasks = ({revision.id: store.revisions.unit(revision) for revision in batch} for batch in batches)
    for hashes in spread(_hashes_of, tasks):
        store.connection.executemany("UPDATE revisions SET sha256 = ? WHERE id = ?", hashes)


def _unhashed(store: Store, up_to: int) -> Iterator[Revision]:
    """Read them page by page, since their table is written to meanwhile."""
    query = f"SELECT {REVISION} FROM revisions v WHERE id > ? AND +seq <= ? AND sha256 IS NULL AND kind_id != {FRAME}"
    last = 0
    while revisions := list(map(Revision._make, store.execute(f"{query} ORDER BY id LIMIT 2000", (last, up_to)))):
        yield from revisions
        last = revisions[-1].id


def _hashes_of(units: dict[int, Unit]) -> list[tuple[bytes, int]]:
    return [(digest_of(unit), revision_id) for revision_id, unit in units.items()]


class Detail:
    """The detail of an entry that is being made."""

    def __init__(self, store: Store, subject: Subject, known: Iterable[Revision] = ()) -> None:
        self._store = store
        self._subject = subject
        self._numbers: dict[int, int] = {}
        self.values: dict[str, Any] = {"made_of": []}
        for revision in known:
            self._add(revision)

    def _add(self, revision: Revision) -> None:
        self._numbers[revision.id] = len(self._numbers)
        self.values["made_of"].append(entries.name_of(self._store, revision, self._subject))

    def number(self, revision_id: int) -> int:
        """Return a revision's place in `made_of`, where it is added if it is not there."""
        if revision_id not in self._numbers:
            self._add(self._store.revisions.get(revision_id))
        return self._numbers[revision_id]

    def choice(self, summary: Row) -> dict[str, Any]:
        """Return all of a summary that rules have decided."""
        chosen = {
            name: [self.number(summary[revision]), summary[ordinal]]
            for name, revision, ordinal in _PLACE_COLUMNS
            if summary[revision]
        }
        if summary["mw_rule"]:
            chosen["mw"] = [summary[name] for name in _OF_MW]
        return chosen | {name: summary[name] for name in _WORDS if summary[name] is not None}

    def text(self) -> str:
        return _AS_TEXT(self.values)


def of_holder(store: Store, subject: Subject, by_age: list[Revision], rules: list[str | None], current: int) -> Detail:
    """Return what every entry of an event or another resource has: its revisions in force, the newest first."""
    detail = Detail(store, subject, by_age)
    detail.values |= {"rules": rules, "current": detail.number(current), "withdrawn": False}
    return detail


def of_resource(store: Store, subject: Subject, holder: Holder) -> Detail:
    by_age = holder.ranking.by_age
    rules: list[str | None] = [holder.ranking.placements[each.id].rule.value for each in by_age]
    detail = of_holder(store, subject, by_age, rules, holder.current.id)
    detail.values["withdrawn"] = holder.withdrawn
    return detail


def add_state(store: Store, detail: Detail, own: Row, shown: Row, withdrawn: bool, began_seq: int) -> None:
    """Add to an event's detail what it is made of, and what was chosen with and without the stored rule."""
    detail.values |= {"withdrawn": bool(withdrawn), "began": began_seq}
    if own["composition_id"] < 0:
        _, recipe = recipe_of(store, own["composition_id"])
        detail.values["recipe"] = renumbered(recipe, detail.number)
    detail.values["own"] = detail.choice(own)
    if shown != own:
        detail.values["shown"] = detail.choice(shown)


def of_epochs(store: Store, subject: Subject, epochs: list[Held]) -> Detail:
    detail = Detail(store, subject)
    detail.values["epochs"] = [
        {
            "versions": [[detail.number(place.revision.id), place.ordinal] for place in held.versions],
            "response": [detail.number(held.response.revision.id), held.response.ordinal],
            "age": held.age,
        }
        for held in epochs
    ]
    return detail


def of_earthquake(
    store: Store, subject: Subject, earthquake: Earthquake, summary: Row | None, members: Iterable[Revision] = ()
) -> Detail:
    """Return an earthquake's detail. It must give each member by the least of its revisions.

    A caller that has read those revisions passes them, in order, as `members`.
    """
    detail = Detail(store, subject, members)
    detail.values["members"] = [[detail.number(revision_id), rank] for revision_id, rank in earthquake.members]
    if summary:
        detail.values |= {"current": detail.number(summary["revision_id"]), "shown": detail.choice(summary)}
        detail.values |= {name: getattr(earthquake, name) for name in _TOLD}
    return detail


def index_entries(store: Store, seq: int, after: int = 0) -> None:
    """Make the rows that answer for a snapshot from its entries, or from those after an id."""
    if entries.any_before(store, seq):
        _end_replaced(store, seq, after)
    rest = "WHERE x.seq = ? AND x.id > ? AND x.detail NOT NULL AND (x.kind = ?) = ? ORDER BY x.id"
    for are_earthquakes, index in ((False, _index_resources), (True, _index_earthquakes)):
        selected = entries.select(store, rest, seq, after, EARTHQUAKE, are_earthquakes)
        for batch in in_batches(selected):
            stored = _read(store, batch)
            entry_ids = [each.entry.id for each in stored]
            insert(store, "cited", {"entry_id": entry_ids, "since_seq": [seq] * len(entry_ids)})
            index(store, stored)


def in_batches(selected: Iterable[Entry]) -> Iterator[list[Entry]]:
    """Yield as many entries at a time as are worth reading the revisions of together."""
    return batched_by_size(selected, lambda entry: len(entry.text or ""), _TEXT_A_BATCH)


def _end_replaced(store: Store, seq: int, after: int) -> None:
    """End the rows of the earlier entries that are about the same things as a snapshot's."""
    ended = store.column(
        """
        UPDATE cited SET until_seq = ?1 WHERE until_seq IS NULL AND entry_id IN (
            SELECT earlier.id FROM snapshot_entries x CROSS JOIN snapshot_entries earlier
            ON (earlier.public_id, earlier.time_us, earlier.kind, earlier.catalog)
                IS (x.public_id, x.time_us, x.kind, x.catalog)
            WHERE x.seq = ?1 AND x.id > ?2 AND +earlier.seq < ?1
        ) RETURNING entry_id""",
        (seq, after),
    )
    for table in ("states", "earthquakes"):
        statement = f"UPDATE {table} SET until_seq = ? WHERE entry_id IN (SELECT value FROM json_each(?))"
        store.execute(statement, (seq, str(ended)))


class _Stored(NamedTuple):
    """An entry, with its detail and the revisions that this names."""

    entry: Entry
    detail: dict[str, Any]
    made_of: list[Revision]


class _CitedRevision(NamedTuple):
    revision_id: int
    entry_id: int


class _State(NamedTuple):
    """A row of `states` that goes by snapshots."""

    event_id: int
    composition_id: int
    own_summary_id: int
    summary_id: int
    withdrawn: bool
    began_seq: int
    since_seq: int
    entry_id: int


@contextmanager
def _indexing(store: Store, entry: Entry) -> Iterator[None]:
    """Pass over an entry whose document is lost, and refuse one that is garbled."""
    try:
        yield
    except ArchiveError:
        pass  # The rest is saved, and `verify` names the snapshot.
    except (LookupError, TypeError, ValueError, AttributeError):
        raise ArchiveError(
            f"{store.path}: what snapshot {entry.seq} has stored of {entry.subject.public_id} is garbled; {GO_BACK}"
        ) from None


def _read(store: Store, batch: list[Entry]) -> list[_Stored]:
    named = entries.NamedRevisions(store, (entry.text or "" for entry in batch))
    stored = []
    for entry in batch:
        with _indexing(store, entry):
            detail = entry.detail
            stored.append(_Stored(entry, detail, named.of(entry.subject, detail["made_of"])))
    return stored


def _index_resources(store: Store, stored: list[_Stored]) -> None:
    """Note the revisions of all but epochs, and add the states of events."""
    cited: list[_CitedRevision] = []
    events = []
    for each in stored:
        entry, detail, made_of = each
        if entry.subject.kind == EPOCHS:
            continue
        with _indexing(store, entry):
            own_ids = sorted({revision.id for revision in made_of[: len(detail["rules"])]})
            cited += [_CitedRevision(own_id, entry.id) for own_id in own_ids]
            if entry.subject.kind == "event":
                events.append((each, own_ids[0], _composition_id(store, each)))
    bases = summaries.several(store, (composition_id for _, _, composition_id in events))
    states = []
    for each, event_id, composition_id in events:
        with _indexing(store, each.entry):
            states.append(_state(store, each, event_id, bases[composition_id]))
    insert(store, "cited_revisions", columns_of(cited))
    insert(store, "states", columns_of(states))


def _composition_id(store: Store, stored: _Stored) -> int:
    _, detail, made_of = stored
    recipe = renumbered(detail.get("recipe", []), lambda number: made_of[number].id)
    return summaries.of_recipe(store, made_of[detail["current"]], recipe)


def _state(store: Store, stored: _Stored, event_id: int, base: Row) -> _State:
    entry, detail, made_of = stored
    own_id = _summary_with(store, base, detail["own"], made_of)
    shown_id = _summary_with(store, base, detail["shown"], made_of) if "shown" in detail else own_id
    return _State(event_id, base["id"], own_id, shown_id, detail["withdrawn"], detail["began"], entry.seq, entry.id)


def _index_earthquakes(store: Store, stored: list[_Stored]) -> None:
    """Add the rows of earthquakes, whose events must have their states already."""
    query = """
        SELECT w.value, s.event_id, s.own_summary_id FROM json_each(?) w
        CROSS JOIN cited_revisions r ON r.revision_id = w.value
        CROSS JOIN states s ON s.entry_id = r.entry_id WHERE s.until_seq IS NULL"""
    revision_ids = [revision.id for each in stored for revision in each.made_of]
    event_ids: dict[int, int] = {}
    own_summary_ids: dict[int, int] = {}
    for revision_id, event_id, own_summary_id in store.execute(query, (str(revision_ids),)):
        event_ids.setdefault(revision_id, event_id)
        own_summary_ids[event_id] = own_summary_id
    grouped = []
    for each in stored:
        with _indexing(store, each.entry):
            grouped.append((each, _group(each, event_ids)))
    bases = summaries.several(store, (own_summary_ids[group.event_id] for _, group in grouped if group.event_id))
    added = {}
    for (entry, detail, made_of), group in grouped:
        with _indexing(store, entry):
            if group.event_id:
                summary_id = _summary_with(store, bases[own_summary_ids[group.event_id]], detail["shown"], made_of)
                group = Earthquake(group.members, group.event_id, summary_id, *(detail[name] for name in _TOLD))
            added[entry] = group
    when = {"since_seq": [entry.seq for entry in added], "entry_id": [entry.id for entry in added]}
    earthquakes.add(store, list(added.values()), when)


def _group(stored: _Stored, event_ids: dict[int, int]) -> Earthquake:
    """Return an earthquake with only its members and the best of them. `event_ids` are by revision."""
    members = []
    best_id = None
    for number, rank in stored.detail["members"]:
        event_id = event_ids.get(stored.made_of[number].id)
        if event_id is None:
            raise ArchiveError(f"a snapshot lacks an event of the earthquake {stored.entry.subject.public_id}")
        members.append((event_id, rank))
        if rank == 0:
            best_id = event_id
    if not members:
        raise ValueError("an earthquake has no members")
    return Earthquake(tuple(members), best_id)


def _summary_with(store: Store, base: Row, choice: dict[str, Any], made_of: list[Revision]) -> int:
    """Return the summary that is like another but for what a snapshot has stored."""
    summary = base
    for name in PLACES:
        number, ordinal = choice.get(name, (None, None))
        summary = with_place(store, summary, name, (None if number is None else made_of[number].id, ordinal))
    summary = summary | {name: choice.get(name) for name in _WORDS}
    if "mw" in choice:
        summary |= as_mw(*choice["mw"])
    return int(base["id"]) if summary == base else summaries.id_of(store, summary)
