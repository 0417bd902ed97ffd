"""QuakeML's listed values, as tables spell them."""

from functools import lru_cache

from registry.formats.isf.event_types import IMS_TYPES
from registry.formats.quakeml.model.vocabulary import DEPTH_TYPES, EVALUATION_MODES, EVALUATION_STATUSES, EVENT_TYPES
from registry.formats.values import listed

DELETED = "not existing"

_OTHER_WORDS = {
    "eq": "earthquake",
    **dict.fromkeys(("qb", "quarry"), "quarry blast"),
    "ex": "explosion",
    "rockburst": "rock burst",
    "induced earthquake": "induced or triggered event",
    "meteor impact": "meteorite",
}
_OF_SEISCOMP = ("not locatable", "outside of network interest", "duplicate", "other", "volcano-", "volcanic ", "lahar")

AQMS_PRODUCERS = ("aqms", "scedc")
"""Their tables have the codes of AQMS, which the US regional networks run."""
AQMS_STATUSES = {"A": "automatic", "H": "reviewed", "F": "final"}
AQMS_TYPES = {"le": "earthquake", "re": "earthquake", "sn": "sonic boom", "nt": "nuclear explosion"}
AQMS_MAGNITUDES = {code: f"M{code}" for code in ("b", "c", "d", "e", "h", "l", "lr", "s", "w")}
NO_MAGNITUDE_TYPES = frozenset({"n", "un", "unk"})
"""With one of these, a magnitude of 0 is none."""


@lru_cache(maxsize=256)
def event_type(text: str) -> tuple[str | None, str | None]:
    """Return the type and its certainty."""
    word = text.lower()
    other = "other event" if word.startswith(_OF_SEISCOMP) else None
    return IMS_TYPES.get(word) or (listed(text, EVENT_TYPES) or _OTHER_WORDS.get(word) or other, None)


def is_event_type(text: str) -> bool:
    return event_type(text)[0] is not None


@lru_cache(maxsize=256)
def evaluation(text: str) -> tuple[str | None, str | None]:
    """Return the mode and the status. ComCat has one column for both."""
    status = listed(text, EVALUATION_STATUSES)
    return "manual" if status == "reviewed" else listed(text, EVALUATION_MODES), status


@lru_cache(maxsize=256)
def depth_type(text: str) -> str | None:
    """The ISC marks a fixed depth with TRUE, and the EMSC with f."""
    return "operator assigned" if text.lower() in ("true", "f", "fixed") else listed(text, DEPTH_TYPES)
