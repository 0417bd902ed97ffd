"""The methods of Archive that talk to other services."""

from typing import TYPE_CHECKING

from registry.archive.resolving import Resolving
from registry.archive.storing import Storing
from registry.errors import NotFoundError
from registry.identifiers import split

if TYPE_CHECKING:
    from registry.identifiers import Identifier

REGISTRY = "registry"


class Remote(Resolving, Storing):
    def federate(self, authority: str, url: str | None) -> None:
        """Name the registry that answers for an authority's ids. None removes it."""
        from registry.history import decisions
        from registry.remote.addresses import authority_name, registry_url

        name = authority_name(authority)
        if url is None and name not in self.registries():
            raise NotFoundError(f"no registry is named for {name}", list(self.registries()))
        base = None if url is None else registry_url(url)
        decisions.set_value(self._writable(create=True), REGISTRY, name, base)

    def registries(self) -> dict[str, str]:
        """Return the base URL that is named for each authority."""
        from registry.history import decisions

        return self._read(lambda store: decisions.settings(store, REGISTRY))

    def registry_for(self, id: "str | Identifier") -> str | None:
        """Return the base URL that is named for an id's authority. It has no slash at its end."""
        return self.registries().get(split(str(id))[0])
