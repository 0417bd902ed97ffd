"""Read the times and sizes among the words of a search, such as "Honshu 2011 M7"."""

import re
from calendar import monthrange

from registry.times import parse_time

END_OF_DAY = "T23:59:59.999999"

_PERIOD = re.compile(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?", re.ASCII)
_SIZE = re.compile(r"(?<!\S)M(?:w[a-z]?|[lsbd])? ?(?:>=?|≥)? ?(\d(?:\.\d)?)\+?(?!\S)", re.IGNORECASE | re.ASCII)


def period(text: str) -> tuple[str, str] | None:
    """Return the first and the last instant of a year, a month or a day; None for other text."""
    found = _PERIOD.fullmatch(text.strip())
    if found is None:
        return None
    year, month, day = found.groups()
    first = f"{year}-{month or 1:0>2}-{day or 1:0>2}"
    if parse_time(first) is None:
        return None
    last_day = day or monthrange(int(year), int(month or 12))[1]
    return first, f"{year}-{month or 12:0>2}-{last_day:0>2}{END_OF_DAY}"


def start_of(text: str) -> str:
    return (period(text) or (text,))[0]


def end_of(text: str) -> str:
    """Let a year, a month or a day include itself. Any other text stays as it is."""
    return (period(text) or (text,))[-1]


def filters_in(phrase: str) -> dict[str, str]:
    """Return the filters of events that a phrase means. The first period and the first size count, the rest is text."""
    filters = {}
    if size := _SIZE.search(phrase):
        # M9.1 is also what is rounded to it.
        filters["minmagnitude"] = f"{float(size[1]) - 0.05:.2f}" if "." in size[1] else size[1]
        phrase = phrase[: size.start()] + phrase[size.end() :]
    words = []
    for word in phrase.split():
        if "starttime" not in filters and (span := period(word.rstrip(","))):
            filters["starttime"], filters["endtime"] = span
        else:
            words.append(word)
    return filters | ({"text": " ".join(words)} if words else {})
