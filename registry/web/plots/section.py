"""Plot depth against the distance along a line through the epicentres."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from registry.geography import KM_PER_DEGREE
from registry.web.plots import svg, values
from registry.web.plots.axes import LEFT, RIGHT, Panel, chart, empty_chart, linear_axis, padded
from registry.web.plots.symbols import MagnitudeScale, MapEvent
from registry.web.plots.views import Extent, fit_view, shrinkage

_KIND = "section"
_LABEL = "Depth section"
_WIDEST_KM = 3000
"""Distances are measured on a plane, as the map's are."""


class Profile(NamedTuple):
    """A line from A to A′, by its start."""

    latitude: float
    longitude: float
    azimuth_deg: float
    length_km: float
    squeeze: float
    """The length of a degree of longitude, in degrees of latitude."""

    def along(self, latitude: float, longitude: float) -> float:
        """Return how many km from A a position's foot on the line is."""
        east = ((longitude - self.longitude + 180) % 360 - 180) * self.squeeze
        azimuth = math.radians(self.azimuth_deg)
        return (east * math.sin(azimuth) + (latitude - self.latitude) * math.cos(azimuth)) * KM_PER_DEGREE

    def at(self, distance_km: float) -> tuple[float, float]:
        reach = distance_km / KM_PER_DEGREE
        azimuth = math.radians(self.azimuth_deg)
        return self.latitude + reach * math.cos(azimuth), self.longitude + reach * math.sin(azimuth) / self.squeeze


def profile_through(events: Sequence[MapEvent], azimuth_deg: float | None = None) -> Profile | None:
    """Return a line through the epicentres' mean, by default along their longest axis. None if they are far apart."""
    places = [place for each in events if (place := values.position(each.latitude, each.longitude))]
    extent = Extent.of(fit_view(places, 0))
    latitude, longitude = extent.centre
    squeeze = shrinkage(latitude)
    if len(set(places)) < 2 or max(extent.height, extent.width * squeeze) * KM_PER_DEGREE > _WIDEST_KM:
        return None
    offsets = [complex(north - latitude, ((east - longitude + 180) % 360 - 180) * squeeze) for north, east in places]
    mean = sum(offsets) / len(offsets)
    azimuth = values.within(azimuth_deg, -360, 360)
    if azimuth is None:
        # Squaring doubles each angle, so that opposite sides add up.
        doubled = sum((each - mean) ** 2 for each in offsets)
        azimuth = round(math.degrees(math.atan2(doubled.imag, doubled.real)) / 2) % 180
    line = Profile(latitude + mean.real, longitude + mean.imag / squeeze, azimuth % 360, 0, squeeze)
    distances = [line.along(*place) for place in places]
    return Profile(*line.at(min(distances)), line.azimuth_deg, max(distances) - min(distances), squeeze)


def depth_section(events: Iterable[MapEvent], profile: Profile) -> str:
    """Project every event onto the profile, however far to its side."""
    shown = []
    left_out = 0
    for event in events:
        place = values.position(event.latitude, event.longitude)
        depth = values.depth_km(event.depth_km)
        if place is None or depth is None:
            left_out += 1
        else:
            shown.append((profile.along(*place), depth, event))
    if not shown:
        return empty_chart(_KIND, _LABEL, "No events with a position and a depth", left_out)
    top, bottom = padded(min(row[1] for row in shown), max(row[1] for row in shown), 0.5)
    across = linear_axis(*padded(0, profile.length_km, 0.1), f"Distance from A toward {profile.azimuth_deg:g}° (km)")
    panel = Panel(across, replace(linear_axis(top, bottom, "Depth (km)"), low=bottom, high=top))
    stretch = (panel.y(1) - panel.y(0)) / (panel.x(1) - panel.x(0))
    sizes = MagnitudeScale([row[2].magnitude for row in shown])
    parts = [
        panel.frame(),
        svg.text(LEFT, 14, "A") + svg.text(RIGHT, 14, "A′", "end"),
        svg.text((LEFT + RIGHT) / 2, 14, f"Vertical exaggeration {float(f'{stretch:.2g}'):g}×", "middle"),
        f'<g class="plot-data" fill="{svg.BLUE}" fill-opacity=".55">',
    ]
    for distance, depth, event in shown:
        radius = sizes.radius(event.magnitude) * 0.7
        dot = svg.symbol("circle", panel.x(distance), panel.y(depth), radius, title=event.title)
        parts.append(svg.link(dot, event.href, len(shown)))
    return chart(_KIND, f"{_LABEL}: {svg.counted(len(shown), 'event')}", [*parts, "</g>"], left_out)
