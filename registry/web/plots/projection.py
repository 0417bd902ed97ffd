"""Project a view onto the map's frame."""

from registry.web.plots import svg, values
from registry.web.plots.views import Extent, View, shrinkage

WIDTH = 720
_LEAST_HEIGHT, _MOST_HEIGHT = 300, 460


class Projection:
    """Equirectangular, true to scale at the view's middle latitude.

    A view that would make a thin strip is widened to fill the frame, so `extent` may show more than was asked for.
    """

    def __init__(self, view: View) -> None:
        asked = Extent.of(view)
        latitude, longitude = asked.centre
        squeeze = shrinkage(latitude)
        self.height = round(values.clamp(WIDTH * asked.height / (asked.width * squeeze), _LEAST_HEIGHT, _MOST_HEIGHT))
        self.extent = Extent.around(
            latitude,
            longitude,
            max(asked.height, asked.width * squeeze * self.height / WIDTH),
            max(asked.width, asked.height / squeeze * WIDTH / self.height),
        )
        self.x_per_deg = WIDTH / self.extent.width
        self.y_per_deg = self.height / self.extent.height

    def x(self, longitude: float) -> float:
        return (longitude - self.extent.west) * self.x_per_deg

    def y(self, latitude: float) -> float:
        return (self.extent.north - latitude) * self.y_per_deg

    def place(self, latitude: float, longitude: float, margin: float = 0.5) -> svg.Point | None:
        """Return where a position falls, whichever way its longitude is counted; None if outside the frame."""
        x, y = (longitude - self.extent.west) % 360 * self.x_per_deg, self.y(latitude)
        if x > WIDTH + margin:
            x -= 360 * self.x_per_deg
        return (x, y) if x >= -margin and -margin <= y <= self.height + margin else None
