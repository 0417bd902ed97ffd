"""Find the principal axes of a moment tensor, in north, east, down coordinates."""

import math
from collections.abc import Sequence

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
        cos, sin = math.cos(angle), math.sin(angle)
        for rows in (matrix, axes):
            for k in range(3):
                rows[p][k], rows[q][k] = cos * rows[p][k] + sin * rows[q][k], cos * rows[q][k] - sin * rows[p][k]
        for row in matrix:
            row[p], row[q] = cos * row[p] + sin * row[q], cos * row[q] - sin * row[p]
    return sorted((matrix[index][index], (x, y, z)) for index, (x, y, z) in enumerate(axes))
