"""Render the templates in datasette/templates. They are the same under either version of Datasette."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, Generic, TypeVar

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from registry import __version__
from registry.shipped import data_path
from registry.web.answers import HTML, Answer
from registry.web.formatting import FILTERS
from registry.web.visits import Visit

_Row = TypeVar("_Row")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(data_path("datasette", "templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: "" if value is None else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(FILTERS)
    return environment


def page(visit: Visit, template: str, /, status: int = 200, **context: Any) -> Answer:
    text = (
        _environment()
        .get_template(f"{template}.html")
        .render(visit=visit, links=visit.links, version=__version__, status=status, **context)
    )
    return Answer(text.encode(errors="replace"), HTML, status, images_from=visit.tiles.origin if visit.tiles else None)


@dataclass(frozen=True)
class Paged(Generic[_Row]):
    """Some rows of a list, with the addresses of the pages on either side."""

    rows: list[_Row]
    first: int
    previous: str | None
    next: str | None


def paged(visit: Visit, rows: Iterable[_Row], size: int, *, skipped: bool = False) -> Paged[_Row]:
    """Read one row more than a page, which shows whether another follows. `skipped` rows start at the offset."""
    offset = visit.offset
    start = 0 if skipped else offset - 1
    own = list(islice(rows, start, start + size + 1))
    previous = visit.changed(offset=offset - size if offset - size > 1 else None) if offset > 1 else None
    return Paged(own[:size], offset, previous, visit.changed(offset=offset + size) if len(own) > size else None)
