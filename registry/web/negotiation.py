"""Choose among the forms of an answer by the Accept header."""

from collections.abc import Mapping


def negotiate(accept: str, offers: Mapping[str, str]) -> str | None:
    """Return the form, offered by media type, that the client likes best; the earliest on a tie, None if none."""
    ranges: dict[str, float] = {}
    for part in (accept.strip() or "*/*").lower().split(","):
        name, *parameters = (each.strip() for each in part.split(";"))
        ranges[name] = _quality(next((each[2:] for each in parameters if each.startswith("q=")), "1"))

    def liking(media_type: str) -> tuple[float, int]:
        """The most specific range decides. A type that is named beats one that only fits a wildcard."""
        fitting = (media_type, f"{media_type.partition('/')[0]}/*", "*/*")
        return next(((ranges[name], -n) for n, name in enumerate(fitting) if name in ranges), (0, 0))

    best = max(offers, key=liking)
    return offers[best] if liking(best)[0] > 0 else None


def _quality(text: str) -> float:
    try:
        return float(text) if 0 <= float(text) <= 1 else 1
    except ValueError:
        return 1
