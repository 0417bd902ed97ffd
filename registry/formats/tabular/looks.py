"""Say what the values of a column look like."""

from collections.abc import Callable

from registry.formats.lines import Misread
from registry.formats.tabular import clocks
from registry.formats.tabular.numbers import BLANKS, number
from registry.formats.tabular.rows import Table


def mostly(table: Table, column: int, test: Callable[[str], object]) -> bool:
    values = [text for text in table.values(column) if text not in BLANKS]
    return 2 * sum(bool(test(text)) for text in values) >= len(values)


def is_number(text: str) -> bool:
    try:
        number(text)
    except Misread:
        return False
    return True


def lies_in(least: float, most: float, text: str) -> bool:
    return is_number(text) and least <= float(number(text)) <= most


def is_over_ten(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text.lstrip("0")) > 1


def is_hour(text: str) -> bool:
    return len(text) < 3


def has_date(text: str) -> bool:
    return clocks.split_date(text)[0] is not None


def has_clock(text: str) -> bool:
    return all(clocks.split_date(text))


def is_time_of_day(text: str) -> bool:
    return clocks.is_clock(text) and (":" in text or text < "24")


def is_moment(text: str) -> bool:
    return has_date(text) or clocks.is_clock(text)


def is_whole_time(text: str) -> bool:
    """A spreadsheet may put its day 0 before a time of day."""
    return has_clock(text) and not text.startswith(("1899-12-3", "1900-01-0"))
