"""Areas from GeoJSON. As there, an edge is straight in longitude and latitude."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import ceil, copysign, isfinite
from typing import Any

from registry.errors import UsageError

_ON_EDGE = 1e-9
_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


class _Ring:
    """Its longitudes run on past 180 where it crosses that meridian."""

    def __init__(self, positions: Any) -> None:
        points = [_position(each) for each in positions]
        if len(set(points)) < 3:
            raise ValueError("a ring has fewer than three corners")
        self._points, turns = [points[0]], 0.0
        for (before, _), (x, y) in pairwise([*points, points[0]]):
            # From -180 to 180 is a band around the Earth. Any other step of over 180° is a crossing.
            if 180 < abs(x - before) < 360:
                turns -= copysign(360, x - before)
                if abs(x - before) < 270:
                    message = f"polygon: the edge from longitude {before:g} to {x:g} is taken across 180°"
                    warnings.warn(f"{message}; for the long way round, put a corner between them", stacklevel=1)
            self._points.append((x + turns, y))
        if turns:  # It goes round a pole.
            pole = copysign(90, sum(y for _, y in points))
            self._points += [(self._points[-1][0], pole), (points[0][0], pole), points[0]]
        xs, ys = zip(*self._points, strict=True)
        self.south, self.north, self.west, self.east = min(ys), max(ys), min(xs), max(xs)

    def holds(self, latitude: float, longitude: float, edge: bool) -> bool:
        """`edge` is the answer for a point on the ring."""
        x = longitude + 360 * ceil((self.west - _ON_EDGE - longitude) / 360)
        if not (self.south <= latitude <= self.north and x <= self.east + _ON_EDGE):
            return False
        inside = False
        for (x1, y1), (x2, y2) in pairwise(self._points):
            if y1 == y2 == latitude:
                if min(x1, x2) - _ON_EDGE <= x <= max(x1, x2) + _ON_EDGE:
                    return edge
            elif y1 <= latitude <= y2 or y2 <= latitude <= y1:
                crossing = x1 + (latitude - y1) * (x2 - x1) / (y2 - y1)
                if abs(crossing - x) <= _ON_EDGE:
                    return edge
                inside ^= crossing > x and latitude != max(y1, y2)
        return inside


class Area:
    """One or more polygons, each an outer ring and its holes. Every edge belongs to it."""

    def __init__(self, geojson: Any) -> None:
        self._given = [rings for rings in _polygons(geojson) if rings]
        self._polygons = [list(map(_Ring, rings)) for rings in self._given]
        if not self._polygons:
            raise ValueError("it has no Polygon or MultiPolygon")

    def holds(self, latitude: float | None, longitude: float | None) -> bool:
        return (
            latitude is not None
            and longitude is not None
            and any(
                outer.holds(latitude, longitude, True)
                and not any(hole.holds(latitude, longitude, False) for hole in holes)
                for outer, *holes in self._polygons
            )
        )

    def as_geojson(self) -> dict[str, Any]:
        coordinates = [[[list(_position(each)) for each in ring] for ring in rings] for rings in self._given]
        return {"type": "MultiPolygon", "coordinates": coordinates}

    def box(self) -> tuple[float, float, float, float]:
        """Return south, north, west and east of a box around it, which may cross 180°."""
        rings = [outer for outer, *_ in self._polygons]
        west, east = min(each.west for each in rings) - 1e-6, max(each.east for each in rings) + 1e-6
        sides = (-180.0, 180.0) if east - west >= 360 else ((west + 180) % 360 - 180, (east + 180) % 360 - 180)
        return min(each.south for each in rings), max(each.north for each in rings), *sides


def read_area(given: Any, files: bool) -> Area:
    """Take GeoJSON as text or a dict, a shape with `__geo_interface__`, or with `files` a file's path."""
    given, name = getattr(given, "__geo_interface__", given), "polygon"
    try:
        if isinstance(given, os.PathLike) or (isinstance(given, str) and not given.lstrip().startswith("{")):
            if not files:
                raise ValueError("give the GeoJSON itself here, not a file's name")
            name = f"polygon: {given}"
            with open(os.path.expanduser(given), "rb") as file:
                given = file.read()
        return Area(json.loads(given) if isinstance(given, str | bytes) else given)
    except OSError as error:
        raise UsageError(f"{name}: cannot be read: {error.strerror or error}") from error
    except json.JSONDecodeError as error:
        raise UsageError(f"{name}, line {error.lineno}: is not GeoJSON: {error.msg}") from error
    except ValueError as error:
        raise UsageError(f"{name}: {error}") from error
    except (TypeError, LookupError, OverflowError, RecursionError) as error:
        raise UsageError(f"{name}: is not GeoJSON, in which a polygon is a list of rings of positions") from error


def _polygons(node: Any) -> Iterator[Any]:
    kind = node.get("type") if isinstance(node, Mapping) else None
    if kind == "Polygon":
        yield node["coordinates"]
    elif kind == "MultiPolygon":
        yield from node["coordinates"]
    elif kind == "Feature":
        yield from _polygons(node["geometry"])
    elif kind in _MEMBERS:
        for member in node[_MEMBERS[kind]]:
            yield from _polygons(member)


def _position(position: Any) -> tuple[float, float]:
    longitude, latitude = position[0] + 0.0, position[1] + 0.0
    if not (isfinite(longitude) and abs(longitude) <= 360 and abs(latitude) <= 90):
        raise ValueError(f"[{longitude:g}, {latitude:g}] is not a longitude and a latitude, in that order, in degrees")
    return longitude, latitude
