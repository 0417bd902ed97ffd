"""A plain model of docs/rules.md. It replays a log from the start, and knows nothing of the archive's code."""

import hashlib
from collections import namedtuple
from itertools import product

from tests.samples import document, event, magnitude, origin, pick

NAMES = ("a", "b")
MONTHS = (None, 1, 2)
Decision = namedtuple("Decision", "subject undo")
Receipt = namedtuple("Receipt", "document prefer live", defaults=(False, False))


def _date(month):
    return month and f"2020-0{month}-15T00:00:00Z"


class Version(namedtuple("Version", "name size month pick")):
    """One content of an event. With no size it is a deletion."""

    def xml(self):
        name, size, month, picked = self
        parts = [origin(f"{name}/o"), magnitude(f"{name}/m", size)] if size else ["<type>not existing</type>"]
        return event(name, *parts, pick(f"{name}/{picked}") if picked else "", created=_date(month))

    def is_within(self, other):
        return self.size == other.size and self.month in (None, other.month) and self.pick in (None, other.pick)


class Document(namedtuple("Document", "versions month edition")):
    """Two editions differ in their bytes alone."""

    def bytes(self):
        units = (each.xml() for each in self.versions)
        return document(*units, created=_date(self.month), name=f"smi:test/edition{self.edition}")

    def sha256(self):
        return hashlib.sha256(self.bytes()).hexdigest()


def versions_of(name):
    """They are few, so that dates often tie and contents often come back."""
    living = [Version(name, *each) for each in product((1, 2), MONTHS, (None, "p", "q"))]
    return living + [Version(name, None, month, None) for month in MONTHS]


class Event:
    """Dates are months, and 0 is none."""

    def __init__(self):
        self.newest = self.preferred = None
        self.date = self.document_date = 0
        self.places = {}

    @property
    def current(self):
        return self.preferred or self.newest

    def receive(self, version, receipt, position):
        document_date = receipt.document.month or 0
        date = version.month or document_date
        if version.size is None:
            date = max(date, document_date) or 100 + position
        dates, top = (date, document_date), self.places.get(self.newest, ((0, 0), 0))[0]
        if version == self.newest:
            self.date, self.document_date = max(date, self.date), max(document_date, self.document_date)
        elif self._takes_over(version, date, document_date, receipt.live):
            if version not in self.places:
                self.preferred = None
            self.newest, self.date, self.document_date = version, date, document_date
            self.places[version] = max(dates, top), position
        elif dates >= top:
            self.places.setdefault(version, (top, -position))
            dates = self.places[version][0]
        known, since = self.places.get(version, (dates, position))
        self.places[version] = max(known, dates), since
        if receipt.prefer:
            self.preferred = version

    def _takes_over(self, version, date, document_date, live):
        if self.newest is None:
            return True
        if not live and date != self.date:
            return date > self.date
        if not live and document_date and self.document_date and document_date != self.document_date:
            return document_date > self.document_date
        return not version.is_within(self.newest)

    def ranked(self):
        return sorted(self.places, key=lambda each: (each == self.current, self.places[each]), reverse=True)


def withdrawn_at(log, subject):
    """The position of the withdrawal that is in force; 0 if there is none."""
    decided = [(n, each) for n, each in enumerate(log, 1) if isinstance(each, Decision) and each.subject == subject]
    return decided[-1][0] if decided and not decided[-1][1].undo else 0


def receipts(log):
    return [each for each in log if isinstance(each, Receipt)]


def events(log):
    found = {}
    for position, entry in enumerate(log, 1):
        if isinstance(entry, Receipt) and position > withdrawn_at(log, entry.document):
            for version in entry.document.versions:
                found.setdefault(version.name, Event()).receive(version, entry, position)
    return found


def currents(log):
    return {name: each.current for name, each in events(log).items()}


def is_received(log, receipt, went_back):
    """`went_back` says that it comes from a path whose last document was another."""
    held = [n for n, each in enumerate(log, 1) if isinstance(each, Receipt) and each.document == receipt.document]
    if receipt.prefer or not held:
        return True
    if held[-1] < withdrawn_at(log, receipt.document):
        return False
    return (receipt.live or went_back) and currents([*log, receipt]) != currents(log)


def answers(log):
    """By event: whether it is withdrawn, its magnitude, and its picks."""
    found = {}
    for name, each in events(log).items():
        ranked = each.ranked()
        found[name] = (
            each.current.size is None or bool(withdrawn_at(log, name)),
            next((version.size for version in ranked if version.size), None),
            next(([f"smi:test/{name}/{version.pick}"] for version in ranked if version.pick), []),
        )
    return found
