"""Lay the tiles of a server that the owner has named under a map."""

import math
import re
from dataclasses import dataclass

from registry.errors import UsageError
from registry.web.plots import svg
from registry.web.plots.projection import Projection

_ADDRESS = re.compile(r"(https?://[A-Za-z0-9.-]+(?::\d+)?)/\S*")
_SIDE, _DEEPEST = 256, 17
_STRIPS = (32, 16, 8, 8, 4, 4, 2)
"""By zoom level. Tiles are in Web Mercator, whose stretch from south to north is undone strip by strip."""


@dataclass(frozen=True)
class Tiles:
    address: str
    credit: str = ""

    def __post_init__(self) -> None:
        if not (_ADDRESS.fullmatch(self.address) and all(f"{{{axis}}}" in self.address for axis in "zxy")):
            raise UsageError(
                f"tiles: {self.address!r} is no address like https://tiles.example.org/{{z}}/{{x}}/{{y}}.png"
            )

    @property
    def origin(self) -> str:
        return _ADDRESS.sub(r"\1", self.address)

    def layer(self, projection: Projection) -> str:
        extent, parts = projection.extent, []
        zoom = max(0, min(_DEEPEST, round(math.log2(projection.x_per_deg * 360 / _SIDE))))
        count, strips = 2**zoom, _STRIPS[zoom] if zoom < len(_STRIPS) else 1
        columns = range(math.floor((extent.west + 180) / 360 * count), math.ceil((extent.east + 180) / 360 * count))
        first, last = (_southing(edge) * count * strips for edge in (extent.north, extent.south))
        for strip in range(max(0, math.floor(first)), min(count * strips, math.ceil(last))):
            top, bottom = (projection.y(_latitude(edge / count / strips)) for edge in (strip, strip + 1))
            for column in columns:
                address = self.address
                for axis, number in zip("zxy", (zoom, column % count, strip // strips), strict=True):
                    address = address.replace(f"{{{axis}}}", str(number))
                # A little too large, or the seams would show.
                frame = f'x="{projection.x(column * 360 / count - 180):.1f}" y="{top:.1f}" '
                frame += f'width="{projection.x_per_deg * 360 / count + 0.5:.1f}" height="{bottom - top + 0.5:.1f}"'
                parts.append(
                    f'<svg {frame} viewBox="0 {strip % strips} {strips} 1" preserveAspectRatio="none">'
                    f'<image href="{svg.escape(address)}" width="{strips}" height="{strips}"/></svg>'
                )
        return f'<g class="plot-tiles">{"".join(parts)}</g>'


def _southing(latitude: float) -> float:
    """Return Web Mercator's y, which runs from 0 in the north to 1."""
    return 0.5 - math.asinh(math.tan(math.radians(latitude))) / math.tau


def _latitude(southing: float) -> float:
    return math.degrees(math.atan(math.sinh((0.5 - southing) * math.tau)))
