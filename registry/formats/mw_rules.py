"""Read the rules that convert magnitudes to Mw, and apply one. They are numbers and names; nothing in them is run."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp, hypot, inf, isfinite
from typing import Any

from registry.errors import UnreadableError, UsageError

_KEYS = ("from", "range", "polynomial", "exponential", "sigma", "source")
_HEADING = re.compile(r"\s*\[\[\s*rule\s*\]\]")
_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
_GREATEST_MW = 11
"""Far above any earthquake. A relation that gives more within its own range has a wrong coefficient."""
_DECIMALS = 4
"""Enough for a product of two numbers with two decimals. Without rounding, a 6.09 could fail a limit of 6.09."""


@dataclass(frozen=True)
class MwRule:
    """One `[[rule]]` of a rules file. With neither relation, the magnitude is taken as it is."""

    from_: str
    """An entry such as GCMT:Mw* or mb."""
    range: tuple[float, ...] = ()
    polynomial: tuple[float, ...] = ()
    exponential: tuple[float, ...] = ()
    sigma: float | None = None
    source: str = ""

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> "MwRule":
        """Make a rule of a table that is known to be sound."""
        lists = {key: tuple(map(float, table.get(key, ()))) for key in ("range", "polynomial", "exponential")}
        sigma = float(table["sigma"]) if "sigma" in table else None
        return cls(table["from"].strip(), **lists, sigma=sigma, source=" ".join(table.get("source", "").split()))

    def as_table(self) -> dict[str, Any]:
        """Return the keys that a file would state."""
        values = self.from_, self.range, self.polynomial, self.exponential, self.sigma, self.source
        return {key: value for key, value in zip(_KEYS, values, strict=True) if value not in ((), None, "")}

    def convert(self, magnitude: float, uncertainty: float | None) -> tuple[float, float | None] | None:
        """Return an Mw with its uncertainty, or None for a magnitude that the rule does not cover.

        The magnitude's own uncertainty goes through the relation's slope, and is independent of the rule's.
        """
        low, high = self.range or (-inf, inf)
        mw, slope = self.value_and_slope(magnitude)
        spread = hypot(slope * (uncertainty or 0), self.sigma or 0)
        if not low <= magnitude <= high or not isfinite(mw + spread):
            return None
        is_stated = uncertainty is not None or self.sigma is not None
        return mw, round(spread, _DECIMALS) if is_stated else None

    def value_and_slope(self, magnitude: float) -> tuple[float, float]:
        """Return the relation and its derivative at a magnitude."""
        try:
            if self.exponential:
                a, b, c = self.exponential
                growth = exp(a + b * magnitude)
                return round(growth + c, _DECIMALS), b * growth
            if self.polynomial:
                terms = list(enumerate(self.polynomial))
                value = sum(factor * magnitude**power for power, factor in terms)
                slope = sum(power * factor * magnitude ** (power - 1) for power, factor in terms[1:])
                return round(value, _DECIMALS), slope
        except OverflowError:
            return inf, inf
        return magnitude, 1.0

    def method(self) -> str:
        """Return the relation with its source, such as `Mw = 2.07 + 0.67 MS (Scordilis 2006)`."""
        if self.exponential:
            a, b, c = self.exponential
            relation = f"exp({a} + {b} {self.from_}) + {c}"
        elif self.polynomial:
            powers = ["", f" {self.from_}", *(f" {self.from_}^{n}" for n in range(2, len(self.polynomial)))]
            relation = " + ".join(f"{factor}{power}" for factor, power in zip(self.polynomial, powers, strict=False))
        else:
            relation = self.from_
        return f"Mw = {relation.replace('+ -', '- ')}" + (f" ({self.source})" if self.source else "")


def read_rules(given: Any, files: bool) -> tuple[MwRule, ...]:
    """Take a list of rules or of their tables, or with `files` the path of a TOML file. An empty one is no rules."""
    if given == "":
        return ()
    if isinstance(given, str | os.PathLike):
        if not files:
            raise UsageError("to-mw: no file is read here; the archive's owner can store rules with `qmlreg prefer`")
        return _in_file(os.fspath(given))
    if not isinstance(given, list | tuple):
        raise UsageError(f"to-mw: {given!r} is neither a file's path nor a list of rules")
    tables = [each.as_table() if isinstance(each, MwRule) else each for each in given]
    return tuple(_rule(table, f"to-mw: rule {number}") for number, table in enumerate(tables, 1))


def _in_file(path: str) -> tuple[MwRule, ...]:
    import tomllib

    from registry.formats.files.encodings import text_as_utf8
    from registry.formats.files.inputs import one_input

    try:
        document, _ = text_as_utf8(one_input(path))
        text = b"".join(document.chunks()).decode().lstrip("\ufeff")
        stated = tomllib.loads(text)
    except UnreadableError as error:
        raise UsageError(f"to-mw: {error}") from error
    except (ValueError, RecursionError) as error:
        raise UsageError(f"to-mw: {path}: is not valid TOML: {error}") from error
    tables = stated.pop("rule", None)
    if stated or not tables or not isinstance(tables, list):
        fault = f"{next(iter(stated))!r} is not part of a rule" if stated else "has no list of rules"
        raise UsageError(f"to-mw: {path}: {fault}; start each rule with the line [[rule]]")
    lines = [number for number, line in enumerate(text.split("\n"), 1) if _HEADING.match(line)]
    rules = []
    for number, table in enumerate(tables, 1):
        line = f" (line {lines[number - 1]})" if len(lines) == len(tables) else ""
        rules.append(_rule(table, f"to-mw: {path}, rule {number}{line}"))
    return tuple(rules)


def _rule(table: Any, place: str) -> MwRule:
    if fault := _fault_of(table):
        raise UsageError(f"{place}: {fault}")
    rule = MwRule.of(table)
    for end in rule.range if rule.polynomial or rule.exponential else ():
        mw, _ = rule.value_and_slope(end)
        if not mw <= _GREATEST_MW:
            raise UsageError(f"{place}: {rule.method()} gives Mw {mw:g} at {end:g}; the constant comes first")
    return rule


def _fault_of(table: Any) -> str | None:
    """Return what keeps a table from being a rule, if anything does."""
    if not isinstance(table, Mapping):
        return "is not a table of keys"
    for key in table:
        if key not in _KEYS:
            return f"{key!r} is not one of {', '.join(_KEYS)}"
    entry = table.get("from", "")
    if not _is_text(entry) or "," in entry or not entry.rpartition(":")[2].strip():
        return 'from must name one type of magnitude, such as "mb" or "GCMT:Mw*"'
    if "range" in table and not (_are_numbers(table["range"], 2) and table["range"][0] <= table["range"][1]):
        return "range must be two numbers, the lower first, such as [3.0, 6.1]"
    if "polynomial" in table and "exponential" in table:
        return "has both a polynomial and an exponential; give one"
    if "polynomial" in table and not _are_numbers(table["polynomial"], 2, 3, 4, 5, 6):
        return "polynomial must be two to six numbers, such as [2.07, 0.67] for 2.07 + 0.67 M"
    if "exponential" in table and not _are_numbers(table["exponential"], 3):
        return "exponential must be three numbers: [a, b, c] for exp(a + b M) + c"
    if "sigma" in table and not (_are_numbers([table["sigma"]], 1) and table["sigma"] >= 0):
        return "sigma must be a number that is not negative"
    if not _is_text(table.get("source", "")):
        return 'source must be printable text, such as "Scordilis 2006"'
    return None


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and not re.search(_NOT_IN_XML, value)


def _are_numbers(values: Any, *counts: int) -> bool:
    if not isinstance(values, Sequence) or len(values) not in counts:
        return False
    return all(isinstance(each, int | float) and not isinstance(each, bool) and abs(each) < 1e100 for each in values)
