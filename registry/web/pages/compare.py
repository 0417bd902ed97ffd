"""The page that sets two catalogs or snapshots side by side."""

from collections.abc import Callable
from datetime import timedelta
from itertools import islice
from typing import Any

from markupsafe import Markup

from registry.archive import Archive, connections_of
from registry.curation.comparing import Compared, ComparisonRow, ComparisonSummary
from registry.curation.matching import limits
from registry.errors import UsageError
from registry.formats.reading import UNTOLD
from registry.history.moments import snapshot_named
from registry.query.events import scale
from registry.query.filters import EventFilters, check
from registry.query.overview import MARKED_UP_TO
from registry.query.selecting import count
from registry.query.totals import listed_catalogs
from registry.times import MINUTE
from registry.upkeep.sides import opened
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged
from registry.web.formatting import explained, fixed, when
from registry.web.pages.figures import BOX
from registry.web.plots.map import MapEvent, draw_map
from registry.web.plots.views import fit_view
from registry.web.visits import Links, Visit
from registry.web.words import limits_in

MOST_COMPARED = 20_000
"""Events on each side that pass the filters. They are matched on request, which must not occupy the server."""
_REACH_US = 10 * MINUTE
_ROWS = 50
_GROUPS = {"matched": "In both", "only-a": "Only in A", "only-b": "Only in B"}


def _is_retyped(row: ComparisonRow) -> bool:
    """Say whether a pair differs in the type of the event or of its magnitude. Mw and mw are one, but not mB and mb."""
    same_scale = scale(row.magnitude_type or "") == scale(row.other_magnitude_type or "")
    return row.status == "matched" and (row.event_type != row.other_event_type or not same_scale)


def _differs(row: ComparisonRow) -> bool:
    return _is_retyped(row) or any((row.seconds, row.distance_km, row.depth_difference_km, row.magnitude_difference))


_SHOWN: dict[str, Callable[[ComparisonRow], bool]] = {
    "all": lambda row: True,
    "matched": lambda row: row.status == "matched",
    "differing": _differs,
    "retyped": _is_retyped,
    "only-a": lambda row: row.status == "only-a",
    "only-b": lambda row: row.status == "only-b",
}


def show(archive: Archive, visit: Visit) -> Answer:
    sides = {f"catalog:{name}": name for name in listed_catalogs(store_of(archive))}
    if store_of(archive).remember("has unnamed catalog", lambda: bool(archive.events(catalog="", limit=1))):
        sides["catalog:"] = "unnamed"
    sides |= {f"snapshot:{each.name}": each.name for each in archive.snapshots()}
    a = visit.get("a")
    b = visit.get("b")
    shown = visit.get("show") or "all"
    if a is None or b is None:
        return page(visit, "compare", sides=sides, summary=None, error=None)
    try:
        if shown not in _SHOWN:
            raise UsageError(f"show: {shown!r} is not one of {', '.join(_SHOWN)}")
        for side in (a, b):
            kind, _, name = side.partition(":")
            if side not in sides and not (kind == "snapshot" and snapshot_named(store_of(archive), name)):
                raise UsageError(f"{side!r} is not one of {', '.join(sides)}")
        filters = {**limits_in(visit.arguments), "include_internal": visit.include_internal}
        filters |= {side: visit.get(side) for side in BOX}
        summary, every = store_of(archive).remember_last(
            "comparison", (a, b, filters), lambda: _compared(archive, a, b, filters)
        )
    except UsageError as error:
        return page(visit, "compare", 400, sides=sides, summary=None, error=explained(error))
    needed = islice(filter(_SHOWN[shown], every), max(MARKED_UP_TO, visit.offset + _ROWS))
    rows = [(row, *_addresses(row, visit.links, a, b)) for row in needed]
    return page(
        visit,
        "compare",
        sides=sides,
        error=None,
        summary=summary,
        shown=shown,
        is_retyped=_is_retyped,
        counts={name: sum(map(test, every)) for name, test in _SHOWN.items()},
        rows=paged(visit, rows, _ROWS),
        map=_map(rows[:MARKED_UP_TO], visit),
        most=MARKED_UP_TO,
    )


def _compared(
    archive: Archive, a: str, b: str, filters: dict[str, Any]
) -> tuple[ComparisonSummary, list[ComparisonRow]]:
    """Match two sides, unless too many of their events pass the filters. Of a large side, not all are read."""
    criteria = check(EventFilters, filters)
    reach_us = None
    with opened(connections_of(archive), a, b, False, UNTOLD) as sides:
        for name, (store, catalog) in zip((a, b), sides, strict=True):
            own = criteria if catalog is None else criteria | {"catalog": catalog}
            if count(store, own) > MOST_COMPARED:
                raise UsageError(
                    f"{name} has over {MOST_COMPARED:,} such events; give a shorter time or a greater magnitude, "
                    "or use `qmlreg compare`"
                )
            if count(store, {key: value for key, value in own.items() if key != "minmagnitude"}) > MOST_COMPARED:
                reach_us = _REACH_US
        compared = Compared(sides[0], sides[1], limits(None, None), criteria, reach_us)
    return compared.summary(), list(compared.rows())


def _addresses(row: ComparisonRow, links: Links, a: str, b: str) -> tuple[str | None, str | None]:
    def address(side: str, id: str | None, catalog: str | None, seconds: float) -> str | None:
        kind, _, name = side.partition(":")
        near = links.near(row.time and row.time + timedelta(seconds=seconds), catalog)
        return id and links.to("event", id=id, **near, as_of=name if kind == "snapshot" else links.as_of)

    return address(a, row.id, row.catalog, 0), address(b, row.other, row.other_catalog, row.seconds or 0)


def _map(rows: list[tuple[ComparisonRow, str | None, str | None]], visit: Visit) -> Markup | None:
    marks = []
    for row, a, b in rows:
        group = _GROUPS[row.status]
        size = None if row.magnitude is None else f"M {fixed(row.magnitude)}"
        title = ", ".join(filter(None, (group, size, when(row.time, 16))))
        marks.append(MapEvent(row.latitude, row.longitude, row.magnitude, title=title, href=a or b, group=group))
    if not marks:
        return None
    view = fit_view((each[:2] for each in marks), 0.02 if len(marks) > 1 else 1)
    groups = list(_GROUPS.values())
    return Markup(draw_map(view, events=marks, groups=groups, tiles=visit.tiles))
