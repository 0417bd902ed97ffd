"""List the other reports of an event's earthquake."""

from registry.query.events import EventRow, by_number
from registry.query.groups import earthquake_of
from registry.resolve.lookup import Selector
from registry.resolve.matches import one_holder
from registry.store.store import Store


def linked(store: Store, selector: Selector) -> list[EventRow]:
    holder = one_holder(store, selector, whole=True).holder
    return other_reports(store, holder.id) if holder else []


def other_reports(store: Store, event_id: int) -> list[EventRow]:
    others = [each for each in earthquake_of(store, event_id) if each != event_id]
    return [row for number in others if (row := by_number(store, number)) and not row.withdrawn]
