"""Parse the names of networks, stations and channels."""

import re

_CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")
_LOCATION = re.compile(r"[A-Za-z0-9_-]*")


def normalise_location(code: str | None) -> str:
    """Return a location code, with each spelling of the blank one made empty."""
    code = (code or "").strip()
    return "" if code == "--" else code


def parse_code(text: str) -> tuple[str, ...] | None:
    """Return (network,), (network, station) or (network, station, location, channel), or None for other text.

    Both `IU.ANMO.00.BHZ` and the source identifier `FDSN:IU_ANMO_00_B_H_Z` are read. Letter case is kept.
    """
    text = text.strip()
    parts = _split_source_id(text[5:]) if text[:5].upper() == "FDSN:" else text.split(".")
    if len(parts) not in (1, 2, 4):
        return None
    if len(parts) == 4:
        parts[2] = normalise_location(parts[2])
    fits = all((_LOCATION if place == 2 else _CODE).fullmatch(part) for place, part in enumerate(parts))
    return tuple(parts) if fits else None


def _split_source_id(text: str) -> list[str]:
    parts = text.split("_")
    if len(parts) != 6:
        return parts
    # Band, source and subsource only run together into a SEED channel code where each is one letter.
    joint = "" if all(len(part) == 1 for part in parts[3:]) else "_"
    return [*parts[:3], joint.join(parts[3:])]
