"""Turn states into a snapshot's entries, and entries back into states. history/entries.py describes an entry."""

import json
from collections.abc import Iterable
from typing import Any

from registry.errors import GO_BACK, ArchiveError
from registry.formats.kinds import FRAME
from registry.history import entries
from registry.history.assembling import recipe_of, renumbered
from registry.history.entries import EARTHQUAKE, EPOCHS, Entry, Subject
from registry.history.epochs import Held
from registry.history.holders import Holder
from registry.index import earthquakes, summaries
from registry.index.bulk import add_row, insert_singly
from registry.index.choosing import as_mw
from registry.index.earthquakes import Earthquake
from registry.index.summaries import PLACES, Row, place_of, with_place
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

_WORDS = ("preferred_by", "event_type", "agency", "region", "magnitude_author", "children")
"""The columns of a summary that rules decide, besides its PLACES."""
_OF_MW = ("magnitude", "magnitude_uncertainty", "mw_rule", "mw_method")
"""What `as_mw` takes."""
_TOLD = ("origin_agency", "magnitude_agency", "magnitude_report", "reports")


def hash_revisions(store: Store, up_to: int) -> None:
    """Give each revision that had come by a position its hash, by which entries name it."""
    query = f"SELECT {REVISION} FROM revisions v WHERE id > ? AND +seq <= ? AND sha256 IS NULL AND kind_id != {FRAME}"
    last = 0
    while revisions := list(map(Revision._make, store.execute(f"{query} ORDER BY id LIMIT 2000", (last, up_to)))):
        hashes = [(store.revisions.digest(each), each.id) for each in revisions]
        store.connection.executemany("UPDATE revisions SET sha256 = ? WHERE id = ?", hashes)
        last = revisions[-1].id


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
        places = {name: place_of(summary, name) for name in PLACES}
        chosen = {name: [self.number(own), ordinal] for name, (own, ordinal) in places.items() if own}
        if summary["mw_rule"]:
            chosen["mw"] = [summary[name] for name in _OF_MW]
        return chosen | {name: summary[name] for name in _WORDS if summary[name] is not None}

    def text(self) -> str:
        return json.dumps(self.values, separators=(",", ":"))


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


def of_earthquake(store: Store, subject: Subject, earthquake: Earthquake, summary: Row | None) -> Detail:
    """Each of its members must be given by the least of its revisions."""
    detail = Detail(store, subject)
    detail.values["members"] = [[detail.number(revision_id), rank] for revision_id, rank in earthquake.members]
    if summary:
        detail.values |= {"current": detail.number(summary["revision_id"]), "shown": detail.choice(summary)}
        detail.values |= {name: getattr(earthquake, name) for name in _TOLD}
    return detail


def index_entries(store: Store, seq: int, after: int = 0) -> None:
    """Make the rows that answer for a snapshot from its entries, or from those after an id."""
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
    rest = "WHERE x.seq = ? AND x.id > ? AND x.detail NOT NULL AND (x.kind = ?) = ? ORDER BY x.id"
    for are_earthquakes in (False, True):
        for entry in entries.select(store, rest, seq, after, EARTHQUAKE, are_earthquakes):
            try:
                _index_entry(store, entry)
            except ArchiveError:
                continue  # Its document is lost. The rest is saved, and `verify` names the snapshot.
            except (LookupError, TypeError, ValueError, AttributeError):
                raise ArchiveError(
                    f"{store.path}: what snapshot {seq} has stored of {entry.subject.public_id} is garbled; {GO_BACK}"
                ) from None


def _index_entry(store: Store, entry: Entry) -> None:
    detail = entry.detail
    made_of = entries.revisions_named(store, entry.subject, detail["made_of"])
    add_row(store, "cited", {"entry_id": entry.id, "since_seq": entry.seq})
    if entry.subject.kind == EARTHQUAKE:
        _index_earthquake(store, entry, detail, made_of)
    elif entry.subject.kind != EPOCHS:
        own_ids = sorted({each.id for each in made_of[: len(detail["rules"])]})
        insert_singly(store, "cited_revisions", {"revision_id": own_ids, "entry_id": [entry.id] * len(own_ids)})
        if entry.subject.kind == "event":
            _index_state(store, entry, detail, made_of, min(own_ids))


def _index_state(store: Store, entry: Entry, detail: dict[str, Any], made_of: list[Revision], event_id: int) -> None:
    recipe = renumbered(detail.get("recipe", []), lambda number: made_of[number].id)
    base = summaries.get(store, summaries.of_recipe(store, made_of[detail["current"]], recipe))
    own_id = _summary_with(store, base, detail["own"], made_of)
    state = {
        "event_id": event_id,
        "composition_id": base["id"],
        "own_summary_id": own_id,
        "summary_id": _summary_with(store, base, detail["shown"], made_of) if "shown" in detail else own_id,
        "withdrawn": detail["withdrawn"],
        "began_seq": detail["began"],
    }
    add_row(store, "states", state | {"since_seq": entry.seq, "entry_id": entry.id})


def _index_earthquake(store: Store, entry: Entry, detail: dict[str, Any], made_of: list[Revision]) -> None:
    query = """
        SELECT s.event_id, s.own_summary_id FROM cited_revisions r CROSS JOIN states s ON s.entry_id = r.entry_id
        WHERE r.revision_id = ? AND s.until_seq IS NULL"""
    members = []
    earthquake = Earthquake(())
    for number, rank in detail["members"]:
        state = store.execute(query, (made_of[number].id,)).fetchone()
        if state is None:
            raise ArchiveError(f"{store.path}: a snapshot lacks an event of the earthquake {entry.subject.public_id}")
        event_id, own_summary_id = state
        members.append((event_id, rank))
        if rank == 0:
            summary_id = _summary_with(store, summaries.get(store, own_summary_id), detail["shown"], made_of)
            earthquake = Earthquake((), event_id, summary_id, *(detail[name] for name in _TOLD))
    earthquakes.add(store, earthquake._replace(members=tuple(members)), since_seq=entry.seq, entry_id=entry.id)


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
