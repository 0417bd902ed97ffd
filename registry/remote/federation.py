"""Keep the list of the registries that answer for other authorities."""

from registry.errors import NotFoundError
from registry.history import decisions
from registry.remote.addresses import authority_name, registry_url
from registry.store.store import Store
from registry.upkeep.connections import Connections

_REGISTRY = "registry"


def registries(store: Store) -> dict[str, str]:
    return decisions.settings(store, _REGISTRY)


def federate(connections: Connections, authority: str, url: str | None) -> None:
    name = authority_name(authority)
    if url is None and name not in (known := connections.read(registries)):
        raise NotFoundError(f"no registry is named for {name}", list(known))
    base = None if url is None else registry_url(url)
    decisions.set_value(connections.writer(create=True), _REGISTRY, name, base)
