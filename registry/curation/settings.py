"""Store what an owner sets for the whole archive: aliases, and the rule that chooses origins and magnitudes."""

from collections.abc import Callable

from registry.errors import NotFoundError, UsageError
from registry.history import decisions
from registry.history.preferences import PREFER, Preferences, stored as stored
from registry.index.updating import deciding
from registry.query.filters import Criteria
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
    """A half that the criteria leave out stays as it is."""
    with deciding(store):
        report_unknown_names(store, criteria)
        before = stored(store)
        for half, former in vars(before).items():
            entries = tuple(each for each in criteria.get(f"prefer_{half}", former) if each)
            if entries != former:
                decisions.record(store, PREFER, half, value=entries or None)
        return stored(store)
