"""The page that sets two catalogs or snapshots side by side."""

from collections.abc import Callable
from datetime import timedelta
from itertools import islice
from typing import Any

from markupsafe import Markup

from registry.archive import Archive
from registry.curation.comparing import ComparisonRow
from registry.errors import UsageError
from registry.history.moments import snapshot_named
from registry.query.totals import listed_catalogs
from registry.web import plots
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged
from registry.web.formatting import when
from registry.web.lookups.events import MARKED_UP_TO
from registry.web.pages.finding import end_of, start_of
from registry.web.visits import Links, Visit

MOST_COMPARED = 20_000
"""Events on each side. Both sides are matched anew for every page."""
_ROWS = 50


def _differs(row: ComparisonRow) -> bool:
    return any((row.seconds, row.distance_km, row.depth_difference_km, row.magnitude_difference))


_SHOWN: dict[str, Callable[[ComparisonRow], bool]] = {
    "all": lambda row: True,
    "matched": lambda row: row.status == "matched",
    "differing": _differs,
    "only-a": lambda row: row.status == "only-a",
    "only-b": lambda row: row.status == "only-b",
}


def show(archive: Archive, visit: Visit) -> Answer:
    sides = {f"catalog:{name}": name for name in listed_catalogs(store_of(archive))}
    sides |= {"catalog:": "unnamed"} if archive.events(catalog="", limit=1) else {}
    sides |= {f"snapshot:{each.name}": each.name for each in archive.snapshots()}
    a = visit.get("a")
    b = visit.get("b")
    shown = visit.get("show") or "all"
    if a is None or b is None:
        return page(visit, "compare", sides=sides, summary=None, error=None)
    try:
        if shown not in _SHOWN:
            raise UsageError(f"show: {shown!r} is not one of {', '.join(_SHOWN)}")
        window = {
            "starttime": start_of(visit.get("from") or "") or None,
            "endtime": end_of(visit.get("until") or "") or None,
        }
        for side in (a, b):
            _require_comparable(archive, side, sides, window)
        filters: dict[str, Any] = {
            "minmagnitude": visit.get("minmagnitude"),
            "include_internal": visit.include_internal,
        }
        filters |= window
        comparison = archive.compare(a, b, files=False, **filters)
    except UsageError as error:
        return page(visit, "compare", 400, sides=sides, summary=None, error=str(error))
    every = list(comparison)
    rows = [(row, *_addresses(row, visit.links, a, b)) for row in islice(filter(_SHOWN[shown], every), _last(visit))]
    return page(
        visit,
        "compare",
        sides=sides,
        error=None,
        summary=comparison.summary,
        shown=shown,
        counts={name: sum(map(test, every)) for name, test in _SHOWN.items()},
        rows=paged(visit, rows, _ROWS),
        map=_map(rows[:MARKED_UP_TO], visit),
        most=MARKED_UP_TO,
    )


def _last(visit: Visit) -> int:
    return max(MARKED_UP_TO, visit.offset + _ROWS)


def _require_comparable(archive: Archive, side: str, sides: dict[str, str], window: dict[str, Any]) -> None:
    """Refuse a side that is unknown or too large. A snapshot is taken to be as large as the present."""
    kind, _, name = side.partition(":")
    if side not in sides and not (kind == "snapshot" and snapshot_named(store_of(archive), name)):
        raise UsageError(f"{side!r} is not one of {', '.join(sides)}")
    if archive.events(**window, catalog=name if kind == "catalog" else None).count() > MOST_COMPARED:
        raise UsageError(f"{side} has over {MOST_COMPARED:,} events; give a shorter time, or use `qmlreg compare`")


def _addresses(row: ComparisonRow, links: Links, a: str, b: str) -> tuple[str | None, str | None]:
    def address(side: str, id: str | None, catalog: str | None, seconds: float) -> str | None:
        kind, _, name = side.partition(":")
        near = links.near(row.time and row.time + timedelta(seconds=seconds), catalog)
        return id and links.to("event", id=id, **near, as_of=name if kind == "snapshot" else links.as_of)

    return address(a, row.id, row.catalog, 0), address(b, row.other, row.other_catalog, row.seconds or 0)


def _map(rows: list[tuple[ComparisonRow, str | None, str | None]], visit: Visit) -> Markup | None:
    marks = [
        plots.MapEvent(r.latitude, r.longitude, r.magnitude, r.depth_km, f"{r.status}, {when(r.time, 16)}", a or b)
        for r, a, b in rows
    ]
    view = plots.fit_view((each[:2] for each in marks), 0.02 if len(marks) > 1 else 1)
    return Markup(plots.draw_map(view, events=marks, tiles=visit.tiles, label="Map of the events")) if marks else None
