"""What an event's XML says beyond its rows."""

from registry.formats.quakeml.schema import field_of
from registry.formats.quakeml.value_checks import judge
from registry.formats.values import number
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.geography import KM_PER_DEGREE
from registry.query.solutions import MechanismRow
from registry.web.plots import Ellipse, Mechanism
from registry.web.plots.views import shrinkage

_JUDGED = {"origin": ("time", "latitude", "longitude", "depth"), "magnitude": ("mag",)}


def doubts(event: Element) -> dict[tuple[str | None, str], str]:
    """Return what `check` says of the values of origins and magnitudes, by the element's id and the field."""
    found = {}
    for element in event.iterchildren(*_JUDGED):
        for name in _JUDGED[str(element.tag)]:
            text, field = element.findtext(f"{name}/value"), field_of(name, "value")
            if text and field and (fault := judge(text, field, field_of(str(element.tag), name))):
                found[elements.id_of(element) or None, name] = fault.text
    return found


def ellipse_of(origin: Element | None) -> Ellipse | None:
    """Take the stated ellipse, else the circle, else the uncertainties of latitude and longitude."""

    def read(path: str) -> float:
        return (None if origin is None else number(origin.findtext(path))) or 0

    major, minor, radius = (read(f"originUncertainty/{name}orizontalUncertainty") for name in ("maxH", "minH", "h"))
    azimuth = None if origin is None else number(origin.findtext("originUncertainty/azimuthMaxHorizontalUncertainty"))
    if min(major, minor) > 0 and azimuth is not None:
        return Ellipse(major / 1000, minor / 1000, azimuth)
    if radius > 0:
        return Ellipse(radius / 1000, radius / 1000, 0)
    north, east = (read(f"{axis}/uncertainty") * KM_PER_DEGREE for axis in ("latitude", "longitude"))
    return Ellipse(north, east * shrinkage(read("latitude/value")), 0) if min(north, east) > 0 else None


def mechanism_of(row: MechanismRow) -> Mechanism | None:
    """Take the full tensor where there is one, else a nodal plane."""
    tensor = row.m_rr, row.m_tt, row.m_pp, row.m_rt, row.m_rp, row.m_tp
    planes = (row.strike_1, row.dip_1, row.rake_1), (row.strike_2, row.dip_2, row.rake_2)
    for values in (tensor, *planes) if any(tensor) else planes:
        if len(known := [each for each in values if each is not None]) == len(values):
            return known
    return None
