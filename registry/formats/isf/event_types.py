"""The codes of IMS1.0 for an event's type, which the EMSC uses too."""

_CERTAINTIES = {"k": "known", "f": "known", "d": "known", "s": "suspected"}
_KINDS = {
    "e": "earthquake",
    "r": "rock burst",
    "i": "induced or triggered event",
    "m": "mining explosion",
    "h": "chemical explosion",
    "x": "experimental explosion",
    "n": "nuclear explosion",
}
IMS_TYPES = {
    **{how + what: (kind, certainty) for how, certainty in _CERTAINTIES.items() for what, kind in _KINDS.items()},
    "ls": ("landslide", "known"),
}
"""For each, the type and its certainty."""
