"""Store the rule by which origins and magnitudes are chosen where a query gives none."""

from registry.history import decisions
from registry.history.preferences import PREFER, Preferences, stored as stored
from registry.index.updating import deciding
from registry.query.filters import Criteria
from registry.query.unknown_names import report_unknown_names
from registry.store.store import Store


def prefer(store: Store, criteria: Criteria) -> Preferences:
    """A half that the criteria leave out stays as it is."""
    with deciding(store):
        report_unknown_names(store, criteria)
        before = stored(store)
        for half, former in vars(before).items():
            entries = tuple(each for each in criteria.get(f"prefer_{half}", former) if each)
            if entries != former:
                decisions.record(store, PREFER, half, value=entries or None)
        return stored(store)
