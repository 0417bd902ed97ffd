"""Draw plots as SVG: pure functions from plain values to markup that is safe to put in a page.

A value that is absent or impossible never raises. It is left out, and the plot says how many were.
The plots carry their own colours. `plots.css` sizes them, and `map.js` lets maps move and spans of time be dragged.
"""

from registry.web.plots.basemap import Tiles
from registry.web.plots.beachball import Mechanism, beachball_of
from registry.web.plots.charts import LOCAL_DEG, Residual, residual_distance, response_curve
from registry.web.plots.map import Ellipse, MapEvent, MapStation, draw_map
from registry.web.plots.views import fit_view

__all__ = [
    "LOCAL_DEG",
    "Ellipse",
    "MapEvent",
    "MapStation",
    "Mechanism",
    "Residual",
    "Tiles",
    "beachball_of",
    "draw_map",
    "fit_view",
    "residual_distance",
    "response_curve",
]
