"""Keep the full-text index of the events that are put together from several revisions.

`words` has the text of each revision. Such an event shows only some of that, so it has its own in `composed_words`.
"""

from collections.abc import Iterable, Sequence

from registry.formats.xml.parsing import Element
from registry.index import schema
from registry.index.gathering import WORDY
from registry.store.store import PRESENT, Store


def titles_and_notes(titles: Sequence[str], texts: Iterable[str]) -> tuple[str, str]:
    notes = dict.fromkeys(text.strip() for text in texts)
    return "\n".join(titles), "\n".join(note for note in notes if note not in titles)


def add(store: Store, event_id: int, event: Element, titles: Sequence[str], prefix: str) -> None:
    texts = (each.text for each in event.iter(*WORDY) if each.text)
    statement = f"INSERT INTO {prefix}composed_words (rowid, titles, notes) VALUES (?, ?, ?)"
    store.execute(statement, (event_id, *titles_and_notes(titles, texts)))


def remove(store: Store, event_ids: Iterable[int]) -> None:
    """Call it while `events` is as it was. It looks there, as any DELETE makes the indexes write out their buffers."""
    for event_id in event_ids:
        if store.value("SELECT composed FROM events WHERE id = ?", (event_id,)):
            store.execute("DELETE FROM composed_words WHERE rowid = ?", (event_id,))


def start_past(store: Store) -> None:
    using = schema.statement_of("composed_words").partition(" USING ")[2]
    store.execute(f"CREATE VIRTUAL TABLE IF NOT EXISTS temp.past_composed_words USING {using}")
    store.execute("DELETE FROM past_composed_words")


def copy_to_past(store: Store, event_id: int) -> None:
    copied = "SELECT rowid, titles, notes FROM composed_words WHERE rowid = ?"
    store.execute(f"INSERT INTO past_composed_words (rowid, titles, notes) {copied}", (event_id,))


def composed_with(expression: str, store: Store | None = None) -> str:
    """Return a query for the `id` of each such event that matches: now, or in a store that has been turned back."""
    present = f"SELECT rowid AS id FROM composed_words WHERE composed_words MATCH {expression}"
    if store is None or store.horizon == PRESENT:
        return present
    return f"""{present} AND +rowid NOT IN (SELECT id FROM stale)
        UNION ALL SELECT rowid FROM past_composed_words WHERE past_composed_words MATCH {expression}"""


def events_with(expression: str, store: Store | None = None) -> str:
    """Like `composed_with`, but for every event."""
    return f"""
        SELECT x.id FROM words CROSS JOIN event_parts m ON m.revision_id = words.rowid AND m.is_current
        CROSS JOIN events x ON x.id = m.event_id WHERE words MATCH {expression} AND NOT x.composed
        UNION ALL {composed_with(expression, store)}"""
