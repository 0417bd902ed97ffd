"""Distances on a spherical Earth."""

from math import asin, atan2, cos, degrees, hypot, radians, sin

KM_PER_DEGREE = 111.19492664455873

Span = tuple[float, float]


def distance_deg(latitude_a: float, longitude_a: float, latitude_b: float, longitude_b: float) -> float:
    """Return the great-circle distance, by a formula that is exact for near and for opposite points."""
    a = radians(latitude_a)
    b = radians(latitude_b)
    across = radians(longitude_b - longitude_a)
    sine = hypot(cos(b) * sin(across), cos(a) * sin(b) - sin(a) * cos(b) * cos(across))
    cosine = sin(a) * sin(b) + cos(a) * cos(b) * cos(across)
    # Rounding keeps a point that lies exactly on a limit inside it.
    return round(degrees(atan2(sine, cosine)), 10)


def distance_km(latitude_a: float, longitude_a: float, latitude_b: float, longitude_b: float) -> float:
    return distance_deg(latitude_a, longitude_a, latitude_b, longitude_b) * KM_PER_DEGREE


def longitude_spans(west: float, east: float) -> list[Span]:
    """Return the stretches from `west` eastward to `east`, also as catalogs that count up to 360 have them."""
    spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
    if west <= east and east - west < 360:
        # 180 and -180 are one meridian.
        spans += [(-edge, -edge) for edge in (west, east) if abs(edge) == 180]
    past_180 = [(max(low + 360, 180.000000001), min(high, 0) + 360) for low, high in spans if low <= 0]
    return spans + past_180


def box_around(latitude: float, longitude: float, radius_deg: float) -> tuple[float, float, float, float]:
    """Return south, north, west and east of a box that holds a circle."""
    radius_deg += 1e-6
    south = latitude - radius_deg
    north = latitude + radius_deg
    if south <= -90 or north >= 90:
        return max(south, -90), min(north, 90), -180, 180
    reach = degrees(asin(min(1, sin(radians(radius_deg)) / cos(radians(latitude)))))
    west = (longitude - reach + 180) % 360 - 180
    east = (longitude + reach + 180) % 360 - 180
    return south, north, west, east


def usual_longitude(longitude: float) -> float:
    """Bring a longitude of a catalog that counts up to 360 between -180 and 180."""
    return round(longitude - 360, 10) if 180 < longitude <= 360 else longitude
