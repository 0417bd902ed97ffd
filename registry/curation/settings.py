"""Store what an owner sets for the whole archive: aliases, and the rule that chooses origins and magnitudes."""

from collections.abc import Callable

from registry.errors import NotFoundError, UsageError
from registry.history import decisions
from registry.history.preferences import PREFER, Preferences, stored as stored
from registry.index.updating import deciding
from registry.query.filters import Criteria
from registry.query.selecting import report_without_mw
from registry.query.unknown_names import report_unknown_names
from registry.resolve.spellings import ALIAS, aliases
from registry.store.store import Store

_SCHEMES = ("smi", "quakeml", "fdsn", "http", "https")


def alias(writer: Callable[[bool], Store], name: str, prefix: str | None) -> None:
    """`writer` is told whether to create the archive, and is called only for an alias that can be used."""
    if not name.replace("-", "").replace("_", "").replace(".", "").isalnum() or name.lower() in _SCHEMES:
        raise UsageError(f"{name!r} cannot be an alias; use letters and digits, and none of {', '.join(_SCHEMES)}")
    if prefix is not None and not prefix.strip():
        raise UsageError(f"the alias {name!r} needs a prefix, such as smi:org.example/event/")
    store = writer(prefix is not None)
    if prefix is None and name not in aliases(store):
        raise NotFoundError(f"there is no alias {name!r}", list(aliases(store)))
    decisions.set_value(store, ALIAS, name, prefix and prefix.strip())


def prefer(store: Store, criteria: Criteria) -> Preferences:
    """Store the parts of the rule that the criteria state. The others stay as they are."""
    with deciding(store):
        report_unknown_names(store, criteria)
        before = stored(store)
        after = Preferences(
            magnitude=tuple(filter(None, criteria.get("prefer_magnitude", before.magnitude))),
            agency=tuple(filter(None, criteria.get("prefer_agency", before.agency))),
            to_mw=criteria.get("to_mw", before.to_mw),
        )
        for part, value in after.as_stated().items():
            if value != before.as_stated()[part]:
                decisions.record(store, PREFER, part, value=value or None)
    if after.to_mw:
        with store.read_transaction():
            report_without_mw(store, {})
    return after
