"""A request, in the form that pages take it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import parse_qsl

from registry.errors import UsageError
from registry.web.links import Links

if TYPE_CHECKING:
    from registry.web.lookups.past import Moment
    from registry.web.plots import Tiles

MOST_SKIPPED = 10_000_000
_TRACKER = re.compile(r"(?:utm_[a-z]+|(?:fb|g|d|ms|y)cl[ik]*d|igshid|mc_[ce]id|_hs(?:enc|mi))(?:=|$)")
"""What newsletters, search engines and social networks add to a link."""


@dataclass
class Visit:
    """`path` is below the base URL. `origin` is the scheme and host that the visitor used."""

    path: str
    query: str
    links: Links
    origin: str = ""
    accept: str = ""
    database: str = ""
    """The address of the archive's tables."""
    about: dict[str, str] = field(default_factory=dict)
    """The title, source and licence that the owner gave Datasette."""
    include_internal: bool = False
    moment: "Moment | None" = None
    """What `as_of` stands for."""
    tiles: "Tiles | None" = None

    def __post_init__(self) -> None:
        self.query = "&".join(each for each in self.query.split("&") if not _TRACKER.match(each))
        self.pairs = parse_qsl(self.query, keep_blank_values=True)
        self.arguments = dict(self.pairs)

    def get(self, name: str) -> str | None:
        """Return an argument; None if it is absent or, as a form leaves it, blank."""
        return self.arguments.get(name, "").strip() or None

    def require(self, name: str) -> str:
        value = self.get(name)
        if value is None:
            raise UsageError(f"{name}: is missing; add ?{name}=… to the address")
        return value

    def allow(self, names: Collection[str]) -> None:
        for name in self.arguments:
            if name not in names:
                raise UsageError(
                    f"{name}: is not one of {', '.join(names)}; if it is part of an id, write the & before it as %26"
                )

    def refuse_repeats(self) -> None:
        for name, value in self.pairs:
            if value != self.arguments[name] and name != "extra":
                raise UsageError(f"{name}: is given twice")

    @property
    def offset(self) -> int:
        """The first row to show, counted from 1."""
        text = self.get("offset") or "1"
        if not (text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= MOST_SKIPPED):
            raise UsageError(f"offset: {text!r} is not a whole number from 1 to {MOST_SKIPPED:,}")
        return int(text)

    def changed(self, **arguments: object) -> str:
        """Return this page's address with other arguments, from its first row. None removes one."""
        extras = [value for name, value in self.pairs if name == "extra"] or None
        return self.links.to(self.path, **{**self.arguments, "extra": extras, "offset": None, **arguments})
