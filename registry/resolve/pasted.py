"""Read a link to a registry's page, pasted where an id is asked for."""

import re

CHOOSERS = ("in", "kind", "catalog", "at", "revision")
"""The arguments of an address that choose among an id's holders and revisions."""

_LINK = re.compile(r"https?://[^/?#\[]+(?P<path>[^?#]*)\??(?P<query>[^#]*)")


def link_arguments(text: str) -> dict[str, str]:
    """Return the `id` in a link, with its choosers and `as_of`; nothing for other text."""
    link = _LINK.match(text.strip().strip("<>"))
    if link is None:
        return {}
    from urllib.parse import parse_qsl, unquote

    given = dict(parse_qsl(link["query"].replace("&amp;", "&"), keep_blank_values=True))
    if "/id/" in link["path"]:
        given.setdefault("id", unquote(link["path"].partition("/id/")[2]))
    kept = {name: given[name] for name in ("id", *CHOOSERS, "as_of") if name in given}
    # A blank catalog is the unnamed one.
    return {name: value for name, value in kept.items() if value or name == "catalog"} if given.get("id") else {}
