"""Draw plots as SVG: pure functions from plain values to markup that is safe to put in a page.

A value that is absent or impossible never raises. It is left out, and the plot says how many were.
The plots carry their own colours; `plots.css` sizes them for the screen and `map.js` lets a user drag a box.
"""

from registry.web.plots.basemap import Tiles
from registry.web.plots.beachball import Mechanism, beachball, beachball_from_plane, beachball_of
from registry.web.plots.charts import (
    LOCAL_DEG,
    Residual,
    TimeBin,
    TimePoint,
    cumulative_count,
    frequency_magnitude,
    magnitude_time,
    magnitude_time_binned,
    residual_distance,
    response_curve,
)
from registry.web.plots.map import draw_map
from registry.web.plots.section import Profile, depth_section, profile_through
from registry.web.plots.symbols import Ellipse, MapCell, MapEvent, MapStation
from registry.web.plots.views import WORLD, View, cell_size_deg, core_of, fit_view, nearby_views

__all__ = [
    "LOCAL_DEG",
    "WORLD",
    "Ellipse",
    "MapCell",
    "MapEvent",
    "MapStation",
    "Mechanism",
    "Profile",
    "Residual",
    "Tiles",
    "TimeBin",
    "TimePoint",
    "View",
    "beachball",
    "beachball_from_plane",
    "beachball_of",
    "cell_size_deg",
    "core_of",
    "cumulative_count",
    "depth_section",
    "draw_map",
    "fit_view",
    "frequency_magnitude",
    "magnitude_time",
    "magnitude_time_binned",
    "nearby_views",
    "profile_through",
    "residual_distance",
    "response_curve",
]
