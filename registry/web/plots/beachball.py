"""Draw a focal mechanism on the lower hemisphere, in equal-area projection with north up.

The directions in which a tensor radiates no P wave form an elliptical cone about its T or its P axis. The cone
cuts two opposite caps from the focal sphere, and the drawing is whatever of them lies below the horizon.

ObsPy's tensor routine agrees on 99.2 % or more of the pixels. Its shortcut for double couples draws ellipses, which are
up to 4 % off the exact pattern.
"""

import math
from collections.abc import Sequence

from registry.web.plots import svg, values

Vector = tuple[float, float, float]
Matrix = list[list[float]]


def from_components(components: Sequence[float]) -> Matrix:
    """Turn Mrr, Mtt, Mpp, Mrt, Mrp, Mtp (r up, t south, p east) into a matrix whose largest entry is 1 or -1."""
    scale = max(map(abs, components)) or 1
    rr, tt, pp, rt, rp, tp = (component / scale for component in components)
    return [[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]]


def from_plane(strike_deg: float, dip_deg: float, rake_deg: float) -> Matrix:
    """Return the double couple of slip on a plane, in Aki and Richards's convention, which QuakeML follows."""
    strike, dip, rake = map(math.radians, (strike_deg, dip_deg, rake_deg))
    along = (math.cos(strike), math.sin(strike), 0)
    up_dip = (math.cos(dip) * math.sin(strike), -math.cos(dip) * math.cos(strike), -math.sin(dip))
    normal = (-math.sin(dip) * math.sin(strike), math.sin(dip) * math.cos(strike), -math.cos(dip))
    slip = [math.cos(rake) * a + math.sin(rake) * u for a, u in zip(along, up_dip, strict=True)]
    return [[normal[i] * slip[j] + normal[j] * slip[i] for j in range(3)] for i in range(3)]


def principal_axes(tensor: Matrix) -> list[tuple[float, Vector]]:
    """Return (eigenvalue, unit vector) for the P, N and T axes, in that order.

    Jacobi's rotations, unlike the roots of the cubic, stay exact where two eigenvalues are equal, as in a CLVD.
    """
    matrix = [row[:] for row in tensor]
    axes = [[float(i == j) for j in range(3)] for i in range(3)]
    for p, q in ((0, 1), (0, 2), (1, 2)) * 12:
        if abs(matrix[p][q]) < 1e-14:
            continue
        angle = math.atan2(2 * matrix[p][q], matrix[p][p] - matrix[q][q]) / 2
        if abs(angle) > math.pi / 4:
            # The same axes the other way round; only the smaller turn is sure to converge.
            angle -= math.copysign(math.pi / 2, angle)
        cos = math.cos(angle)
        sin = math.sin(angle)
        for rows in (matrix, axes):
            for k in range(3):
                rows[p][k], rows[q][k] = cos * rows[p][k] + sin * rows[q][k], cos * rows[q][k] - sin * rows[p][k]
        for row in matrix:
            row[p], row[q] = cos * row[p] + sin * row[q], cos * row[q] - sin * row[p]
    return sorted((matrix[index][index], (x, y, z)) for index, (x, y, z) in enumerate(axes))


Mechanism = Sequence[float]
"""Mrr, Mtt, Mpp, Mrt, Mrp and Mtp, or the strike, dip and rake of a nodal plane."""

# Large, so that one decimal in a coordinate is plenty.
_RADIUS = 100
_SIZE = 204
_COMPRESSION = "#b3362b"
_DILATATION = "#fff"
_LONGEST_CHORD = 0.08
_NEGLIGIBLE = 1e-9


def beachball_of(mechanism: Mechanism) -> str:
    """Draw a tensor in any unit, with its isotropic part, or the double couple of a plane. Compression is shaded."""
    label = "Moment tensor" if len(mechanism) == 6 else "Focal mechanism"
    shapes = _shapes(mechanism, _COMPRESSION)
    if not shapes:
        label += ": cannot be drawn from these values"
        mark = svg.text(_SIZE / 2, _SIZE / 2, "?", "middle", f' font-size="90" fill="{svg.GREY}"')
        shapes = _ball("#f4f5f7", mark)
    elif len(mechanism) == 3:
        label += ": strike {:g}°, dip {:g}°, rake {:g}°".format(*mechanism)
    return svg.document("beachball", _SIZE, _SIZE, label, [f"<title>{label}</title>", shapes])


def beachball_symbol(mechanism: Mechanism, radius: float, colour: str) -> str:
    """Return a ball around (0, 0) for a map, its compression in `colour`; "" if it cannot be drawn."""
    shapes = _shapes(mechanism, colour)
    place = f"scale({radius / _RADIUS:.3f})translate({-_SIZE / 2:g} {-_SIZE / 2:g})"
    return shapes and f'<g class="plot-ball" transform="{place}" stroke-width="5">{shapes}</g>'


def _shapes(mechanism: Mechanism, compression: str) -> str:
    if None in map(values.within, mechanism):
        return ""
    if len(mechanism) == 3 and (max(map(abs, mechanism)) > 360 or not 0 <= mechanism[1] <= 90):
        return ""
    tensor = from_components(mechanism) if len(mechanism) == 6 else from_plane(*mechanism)
    axes = [(value, _tilted(axis)) for value, axis in principal_axes(tensor)]
    pressure, null, tension = (value for value, _ in axes)
    if max(-pressure, tension) < _NEGLIGIBLE:
        return ""
    if pressure > -_NEGLIGIBLE or tension < _NEGLIGIBLE:
        return _ball(compression if tension >= _NEGLIGIBLE else _DILATATION, "")
    # The cone surrounds the axis whose sign the other two do not share.
    inside = _DILATATION
    outside = compression
    if null <= 0:
        axes.reverse()
        inside, outside = outside, inside
    cap = _cone(axes)
    centre = axes[0][1]
    outlines = [_below_horizon(cap, centre), _below_horizon([_opposite(ray) for ray in cap], _opposite(centre))]
    data = "".join(svg.trace(map(_projected, outline)) + "Z" for outline in outlines if outline)
    return _ball(outside, f'<path d="{data}" fill="{inside}" stroke="{svg.INK}" stroke-linejoin="round"/>')


def _tilted(vector: Vector) -> Vector:
    """Turn by a hundredth of a degree, so that no nodal line of a textbook mechanism lies along the horizon."""
    north, east, down = vector
    return north - 1.3e-4 * down, east - 0.7e-4 * down, down + 1.3e-4 * north + 0.7e-4 * east


def _opposite(vector: Vector) -> Vector:
    return -vector[0], -vector[1], -vector[2]


def _cone(axes: list[tuple[float, Vector]]) -> list[Vector]:
    """Return unit vectors along the nodal line around the first axis."""
    (own, centre), (second, u), (third, v) = axes

    def ray(turn: float) -> Vector:
        cos = math.cos(turn)
        sin = math.sin(turn)
        opening = math.atan2(math.sqrt(abs(own)), math.sqrt(abs(second) * cos**2 + abs(third) * sin**2))
        x, y, z = (math.cos(opening) * centre[i] + math.sin(opening) * (cos * u[i] + sin * v[i]) for i in range(3))
        return x, y, z

    def between(start: float, end: float) -> list[Vector]:
        # A flattened cone sweeps most of its length within a small part of the turn.
        if math.dist(ray(start), ray(end)) < _LONGEST_CHORD or end - start < 1e-9:
            return [ray(start)]
        return between(start, (start + end) / 2) + between((start + end) / 2, end)

    return [each for step in range(24) for each in between(step * math.tau / 24, (step + 1) * math.tau / 24)]


def _below_horizon(cap: list[Vector], centre: Vector) -> list[Vector]:
    """Cut a cap at the horizon. It is convex, so its edge goes under at one place at most."""
    entry = next((index for index, ray in enumerate(cap) if cap[index - 1][2] < 0 <= ray[2]), None)
    if entry is None:
        return cap if cap[0][2] >= 0 else []
    cap = cap[entry:] + cap[:entry]
    above = next(index for index, ray in enumerate(cap) if ray[2] < 0)
    start = _crossing(cap[above - 1], cap[above])
    end = _crossing(cap[0], cap[-1])
    sweep = (end - start) % math.tau
    # For a double couple both ways along the horizon can be 180°: take the one that passes the cap's centre.
    if math.cos(start + sweep / 2) * centre[0] + math.sin(start + sweep / 2) * centre[1] < 0:
        sweep -= math.tau
    steps = max(1, math.ceil(abs(sweep) / _LONGEST_CHORD))
    azimuths = [start + sweep * step / steps for step in range(steps + 1)]
    return cap[:above] + [(math.cos(azimuth), math.sin(azimuth), 0) for azimuth in azimuths]


def _crossing(below: Vector, above: Vector) -> float:
    """Return the azimuth at which the line between two rays meets the horizon."""
    share = below[2] / (below[2] - above[2])
    return math.atan2(below[1] + share * (above[1] - below[1]), below[0] + share * (above[0] - below[0]))


def _projected(ray: Vector) -> svg.Point:
    north, east, down = ray
    scale = _RADIUS / math.sqrt(1 + down)
    return _SIZE / 2 + east * scale, _SIZE / 2 - north * scale


def _ball(ground: str, content: str) -> str:
    middle = _SIZE / 2
    rim = svg.symbol("circle", middle, middle, _RADIUS, f' fill="none" stroke="{svg.INK}" stroke-width="2"')
    return svg.symbol("circle", middle, middle, _RADIUS, f' fill="{ground}"') + content + rim
