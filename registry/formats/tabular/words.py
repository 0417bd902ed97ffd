"""The words of words.toml, with all languages together and each word as `folded` spells it."""

import tomllib
import unicodedata
from pathlib import Path

_DATA = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))
_LANGUAGES = [section for name, section in _DATA.items() if name not in ("scales", "zones")]


def folded(text: str) -> str:
    """Return a text in lower case, without accents, and with full-width letters as plain ones."""
    if text.isascii():
        return text.lower()
    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return "".join(letters).lower().replace("ı", "i")


def _listed(key: str) -> frozenset[str]:
    return frozenset(word for language in _LANGUAGES for word in folded(language.get(key, "")).split())


def _meanings(*tables: dict[str, str]) -> dict[str, str]:
    """Turn tables that list words for each meaning into one that has the meaning of each word."""
    meanings: dict[str, str] = {}
    for table in tables:
        for meaning, words in table.items():
            for word in folded(words).split():
                meanings.setdefault(word, meaning)
    return meanings


def _in_all_languages(key: str) -> dict[str, str]:
    return _meanings(*(language.get(key, {}) for language in _LANGUAGES))


def _months() -> dict[str, int]:
    """Return the number of each name, and of each start of a name that fits only one month."""
    numbers: dict[str, set[int]] = {}
    for language in _LANGUAGES:
        for number, name in enumerate(folded(language.get("months", "")).split(), 1):
            for spelling in (name, name[:3], name[:4]):
                numbers.setdefault(spelling, set()).add(number)
    return {spelling: min(fitting) for spelling, fitting in numbers.items() if len(fitting) == 1}


def _zones_of_languages() -> dict[str, str]:
    zones: dict[str, str] = {}
    for language in _LANGUAGES:
        if "zone" in language:
            zones |= dict.fromkeys(_meanings(language["fields"]), language["zone"])
    return zones


FIELDS = tuple(_DATA["english"]["fields"])
NAMES = _in_all_languages("fields")
"""The field of each name, the best names first."""
HINTS = _in_all_languages("hints")
UNITS = _in_all_languages("units")
HEMISPHERES = _in_all_languages("hemispheres")
FILLERS = _listed("fillers")
ERRORS = _listed("errors")
TYPES = _listed("types")
OTHERS = _listed("others")
ZONE_COLUMNS = _listed("zone_columns")
SCALES = {scale.lower(): scale for scale in _DATA["scales"].split()}
MONTHS = _months()
LOCAL_TIME = [phrase for each in _LANGUAGES for phrase in folded(each.get("local_time", "")).split(", ") if phrase]
ZONES = _meanings(_DATA["zones"])
ZONES_OF_NAMES = _zones_of_languages()
"""For each name in a language whose tables are mostly in local time, that zone."""
