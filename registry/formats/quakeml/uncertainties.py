"""Judge an origin's stated uncertainties against each other."""

from registry.formats.values import number

HORIZONTAL = ("originUncertainty/horizontalUncertainty", "originUncertainty/maxHorizontalUncertainty")


def why_in_kilometres(latitude: str | None, *horizontal: str | None) -> str | None:
    """Say why a latitude's uncertainty is not in degrees: it is about as large as the horizontal one in kilometres."""
    degrees, metres = number(latitude), next(filter(None, map(number, horizontal)), None)
    if degrees and metres and metres >= 100 and 0.2 <= degrees / (metres / 1000) <= 5:
        return f"{degrees:.3g}° beside {metres / 1000:.3g} km looks like km"
    return None
