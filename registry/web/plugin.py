"""The hooks by which Datasette finds the site. They do nothing where it serves no archive."""

from typing import Any

from datasette import hookimpl


@hookimpl  # type: ignore[untyped-decorator]
def register_routes(datasette: Any) -> list[Any]:
    from registry.web.access import find_site

    if find_site(datasette) is None:
        return []
    from registry.web import fdsn

    return [*fdsn.routes()]
