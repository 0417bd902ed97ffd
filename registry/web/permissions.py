"""Ask Datasette whether a visitor may view the archive, and not again while the answer cannot have changed."""

import json
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from datasette.app import Datasette

from registry.web import compat

_MOST_ACTORS = 1000


class Grants:
    """Asking takes several times as long as resolving an id.

    A grant is kept only where Datasette's configuration alone decides, and only for as long as that stays the same.
    """

    def __init__(self, database: str, tables: Sequence[str]) -> None:
        self._database, self._tables = database, tables
        self._rules: object = None
        self._actors: set[str] = set()

    async def require(self, datasette: Datasette, actor: Any) -> None:
        """Raise Datasette's Forbidden unless the actor may view the database and each of the tables."""
        rules, name = compat.permission_rules(datasette), _name_of(actor)
        if rules is None or name is None:
            await compat.require_view(datasette, actor, self._database, self._tables)
            return
        if rules != self._rules or len(self._actors) >= _MOST_ACTORS:
            self._rules, self._actors = deepcopy(rules), set()
        actors = self._actors  # If the rules change while Datasette is asked, the grant goes with the old ones.
        if name not in actors:
            await compat.require_view(datasette, actor, self._database, self._tables)
            actors.add(name)


def _name_of(actor: Any) -> str | None:
    try:
        return json.dumps(actor)
    except (TypeError, ValueError):
        return None
