"""A plain model of docs/rules.md. It replays a log from the start, and knows nothing of the archive's code.

Each rule is one function, in the order of the manual. Dates are months of 2020, and 0 is none. Origin times are hours
since that year began. An entry's position in the log, from 1, is also the time of its receipt.
"""

import hashlib
from datetime import UTC, datetime, timedelta
from itertools import product
from typing import NamedTuple

from tests.samples import document, event, full, made, magnitude, origin, pick, ref

NAMES = ("a", "b")
"""Ids of one earthquake each, which comes in bulletins and in tables."""
REUSED = "c"
REAL_TIME = "r"
LOOSE_MAGNITUDE = "r/m"
"""The magnitude that the event REAL_TIME refers to. It belongs to no event, and has revisions of its own."""
LOCAL = "smi:local/e"
"""Every file of some program has this same <event> of QuakeML-RT, beside another origin."""
LOCAL_SIZE = 3

MONTHS = (None, 1, 2)
START = datetime(2020, 1, 1, tzinfo=UTC)
BRIDGE = 20
HOURS = (0, BRIDGE, 40, 31 * 24)
"""The first and the third are two earthquakes, until the second joins them. The last falls between the two dates."""
BULLETIN, ROW, RT = "bulletin", "row", "QuakeML-RT"


def time_at(hour):
    return START + timedelta(hours=hour)


def _date(month):
    return month and f"2020-0{month}-15T00:00:00Z"


# What is received and decided


class Version(NamedTuple):
    """One content under an id. One that is not of QuakeML-RT and has no size is a deletion."""

    name: str
    size: float | None
    month: int | None
    pick: str | None
    hour: int = 0
    form: str = BULLETIN

    @property
    def is_deletion(self):
        return self.size is None and self.form != RT

    def text(self):
        name = self.name
        time = f"{time_at(self.hour):%Y-%m-%dT%H:%M:%SZ}"
        date = _date(self.month)
        if self.form == ROW:
            return f"{full(name)},{time},10,20,5,{self.size:.1f},ML,{date or ''}\n"
        if name == LOOSE_MAGNITUDE:
            return magnitude(name, self.size, "ML", made(date))
        if self.form == RT:
            references = ref("originReference", f"{name}/o"), ref("magnitudeReference", f"{name}/m")
            beside = magnitude(f"{name}/m", LOCAL_SIZE) if name == LOCAL else ""
            return event(name, *references, created=date) + origin(f"{name}/o", time=time) + beside
        if self.is_deletion:
            return event(name, "<type>not existing</type>", created=date)
        picked = pick(f"{name}/{self.pick}") if self.pick else ""
        return event(name, origin(f"{name}/o", time=time), magnitude(f"{name}/m", self.size), picked, created=date)


class Document(NamedTuple):
    """Its versions have one form. Two editions differ in their bytes alone. A table has no date of its own."""

    versions: tuple[Version, ...]
    month: int | None
    edition: int

    def bytes(self):
        texts = [each.text() for each in self.versions]
        form = self.versions[0].form
        if form == ROW:
            headings = "id,time,latitude,longitude,depth_km,magnitude,magnitude_type,updated\n"
            return "".join([f"# edition {self.edition}\n", headings, *texts]).encode()
        flavour = "-rt" if form == RT else ""
        return document(*texts, created=_date(self.month), flavour=flavour, name=f"smi:test/edition{self.edition}")

    def sha256(self):
        return hashlib.sha256(self.bytes()).hexdigest()


class Receipt(NamedTuple):
    document: Document
    prefer: bool = False
    live: bool = False
    back_to: int | None = None
    """It is back-dated to just after this position."""
    rewrites: Document | None = None
    """What its file held before, if that was something else."""


class Decision(NamedTuple):
    """The withdrawal of a Document, or of the event with a name near an hour."""

    subject: Document | str
    undo: bool
    hour: int = 0


class Edit(NamedTuple):
    """It sets a type, or adds a magnitude and prefers it."""

    subject: str
    hour: int
    type: str | None = None
    size: float | None = None


class Undoing(NamedTuple):
    position: int
    """Of the edit."""


class Link(NamedTuple):
    """Each end is a name and an hour."""

    ends: tuple[tuple[str, int], tuple[str, int]]
    undo: bool


def versions_of(name):
    """They are few, so that dates often tie and contents often come back. Pinned archives rest on this list."""
    living = [Version(name, *each) for each in product((1, 2), MONTHS, (None, "p", "q"))]
    return living + [Version(name, None, month, None) for month in MONTHS]


def entries(log, kind):
    """Return the entries of one kind, each with its position."""
    return [(position, entry) for position, entry in enumerate(log, 1) if isinstance(entry, kind)]


def receipts(log):
    return [receipt for _, receipt in entries(log, Receipt)]


def time_of(position, entry):
    is_back_dated = isinstance(entry, Receipt) and entry.back_to is not None
    return entry.back_to + 0.5 if is_back_dated else position


def as_of_time(log, position):
    """A time also sees what was back-dated to it since. A snapshot does not: that is `log[:position]`."""
    return [entry if time_of(n, entry) < position + 1 else None for n, entry in enumerate(log, 1)]


def withdrawn_at(log, document):
    """Return the position of a document's withdrawal that is in force; 0 if there is none."""
    decided = [(position, each) for position, each in entries(log, Decision) if each.subject == document]
    return decided[-1][0] if decided and not decided[-1][1].undo else 0


class Delivery(NamedTuple):
    """One version in one receipt."""

    version: Version
    receipt: Receipt
    time: float


def deliveries(log):
    """Return those in force, in order of receipt. A document's withdrawal covers its earlier receipts."""
    found = []
    for position, receipt in entries(log, Receipt):
        if position > withdrawn_at(log, receipt.document):
            found += [Delivery(each, receipt, time_of(position, receipt)) for each in receipt.document.versions]
    return sorted(found, key=lambda each: each.time)


# One event or two


def widest_gap(name):
    """In hours."""
    return 1 / 60 if name == LOCAL else 24


def holders(name, delivered):
    """Split the deliveries under one id by the earthquake that they are about."""
    hours = sorted({each.version.hour for each in delivered if not each.version.is_deletion})
    starts = [hour for n, hour in enumerate(hours) if n == 0 or hour - hours[n - 1] > widest_gap(name)]
    found = {}
    for each in delivered:
        hour = hour_written(each.version, delivered) if each.version.is_deletion else each.version.hour
        start = max((start for start in starts if start <= hour), default=min(starts, default=0))
        found.setdefault(start, []).append(each)
    return list(found.values())


def hour_written(deletion, delivered):
    """A deletion goes to the last earthquake that happened before it was written."""
    month = max(written(each) for each in delivered if each.version == deletion)
    return ((month - 1) * 31 + 14) * 24


# The current revision


def date_of(delivery):
    version = delivery.version
    document_date = delivery.receipt.document.month or 0
    if version.is_deletion:
        return max(version.month or 0, document_date)
    return version.month or document_date


def written(delivery):
    """An undated deletion that has nothing to displace goes by its receipt, which is after all dates."""
    return date_of(delivery) or (100 + delivery.time if delivery.version.is_deletion else 0)


def is_carried_over(delivery):
    """A rewritten file merely repeats an event of its previous contents."""
    version, receipt, _ = delivery
    return receipt.rewrites is not None and version in receipt.rewrites.versions and not receipt.prefer


def only_leaves_out(version, current, current_date):
    if version.name == LOOSE_MAGNITUDE:
        return False
    if version.form == ROW and current.form != ROW:
        return not current.is_deletion and version.size == round(current.size, 1)
    if version.form == ROW:
        # An earlier `updated` is no new value.
        return version.size == current.size and (version.month or 0) <= current_date
    return (
        (version.form, version.size, version.hour) == (current.form, current.size, current.hour)
        and version.month in (None, current.month)
        and version.pick in (None, current.pick)
    )


class Event:
    """One holder of an id, with its deliveries weighed in turn."""

    def __init__(self, name, delivered):
        self.name = name
        self.hours = sorted({each.version.hour for each in delivered if not each.version.is_deletion})
        self.newest = self.preferred = None
        self.date = self.document_date = 0
        self.only_undated_deletions = True
        self.places = {}
        for turn, delivery in enumerate(delivered, 1):
            self._receive(delivery, turn)

    @property
    def current(self):
        return self.preferred or self.newest

    def _takes_over(self, version, date, document_date, live):
        if self.newest is None or (self.only_undated_deletions and not date):
            return True
        if not live and date != self.date:
            return date > self.date
        follows_deletion = self.newest.is_deletion and not version.is_deletion
        if not live and follows_deletion and date and version in self.places:
            return False
        if not live and document_date and self.document_date and document_date != self.document_date:
            return document_date > self.document_date
        return not only_leaves_out(version, self.newest, self.date)

    def _receive(self, delivery, turn):
        """Follow what is current, and keep the order of the rest in `places`."""
        version, receipt, _ = delivery
        if is_carried_over(delivery) and version in self.places:
            return
        date = date_of(delivery) if self.newest else written(delivery)
        document_date = receipt.document.month or 0
        if version.is_deletion and not date:
            # It has the dates of what it displaces.
            date, document_date = self.date, self.document_date
        dates = date, document_date
        top_dates = self.places[self.newest][0] if self.newest else (0, 0)
        if version == self.newest:
            self.date = max(date, self.date)
            self.document_date = max(document_date, self.document_date)
        elif self._takes_over(version, date, document_date, receipt.live):
            if version not in self.places:
                self.preferred = None
            self.newest = version
            self.date, self.document_date = dates
            self.places[version] = max(dates, top_dates), turn
        elif dates >= top_dates:
            # It only leaves things out, and stands below the others of its date.
            self.places.setdefault(version, (top_dates, -turn))
            dates = self.places[version][0]
        if version == self.newest and (date_of(delivery) or not version.is_deletion):
            self.only_undated_deletions = False
        known_dates, since = self.places.get(version, (dates, turn))
        self.places[version] = max(known_dates, dates), since
        if receipt.prefer:
            self.preferred = version

    def ranked(self):
        """Return its versions: the current one, then the newest first."""
        return sorted(self.places, key=lambda each: (each == self.current, self.places[each]), reverse=True)


def everything(log):
    """Return the events, and the magnitude that belongs to none."""
    by_name = {}
    for each in deliveries(log):
        by_name.setdefault(each.version.name, []).append(each)
    return [Event(name, own) for name, delivered in sorted(by_name.items()) for own in holders(name, delivered)]


def events(log):
    return [each for each in everything(log) if each.name != LOOSE_MAGNITUDE]


def currents(log):
    return {each.current for each in everything(log)}


# A document that comes again


def is_received(log, receipt, went_back):
    """`went_back` says that it comes from a path whose last document was another."""
    held = [position for position, each in entries(log, Receipt) if each.document == receipt.document]
    if receipt.prefer or not held:
        return True
    if held[-1] < withdrawn_at(log, receipt.document):
        return False
    return (receipt.live or went_back) and currents([*log, receipt]) != currents(log)


# Decisions


def meant(found, name, hour):
    """Return the event that a decision is about: the nearest with its id, unless that is another earthquake."""

    def distance(event):
        return min((abs(hour - own) for own in event.hours), default=0)

    near = [each for each in found if each.name == name and distance(each) <= widest_gap(name)]
    return min(near, key=distance, default=None)


def is_withdrawn(log, found, event):
    decided = [each for _, each in entries(log, Decision) if meant(found, each.subject, each.hour) is event]
    return bool(decided) and not decided[-1].undo


def standing_edits(log, found, event):
    """Return them by position, the oldest first."""
    undone = {each.position for _, each in entries(log, Undoing)}
    standing = [(position, each) for position, each in entries(log, Edit) if position not in undone]
    return {position: each for position, each in standing if meant(found, each.subject, each.hour) is event}


def linked_pairs(log, found):
    """The last decision on two events holds. An event whose documents have all been withdrawn links nothing."""
    stands = {}
    for _, link in entries(log, Link):
        pair = frozenset(meant(found, *end) for end in link.ends)
        stands[pair] = not link.undo
    return {pair for pair in stands if stands[pair] and None not in pair}


def earthquake_of(event, pairs):
    """Return the events that links lead to, also through those that are withdrawn."""
    group = {event}
    while joining := [pair for pair in pairs if pair & group and pair - group]:
        group = group.union(*joining)
    return group


# What an event then is


class Answer(NamedTuple):
    withdrawn: bool
    type: str | None
    magnitude: float | None
    magnitudes: list[float]
    picks: list[str]


def key_of(event):
    """Return its id, and the hour of the origin that it shows."""
    return full(event.name), next((each.hour for each in event.ranked() if not each.is_deletion), None)


def own_magnitudes(log, event):
    """Return the sizes that it has before any edit, the preferred one last. Leaving out is not deleting."""
    if event.name == LOCAL:
        return [LOCAL_SIZE]
    if event.name == REAL_TIME:
        return [each.current.size for each in everything(log) if each.name == LOOSE_MAGNITUDE]
    sized = [each for each in event.ranked() if each.size]
    # A row lies over the newest revision that is no row.
    beneath = [each.size for each in sized if each.form != ROW][:1] if event.current.form == ROW else []
    return beneath + [each.size for each in sized][:1]


def own_picks(event):
    return [full(f"{event.name}/{each.pick}") for each in event.ranked() if each.pick][:1]


def answer(log, found, event):
    edits = standing_edits(log, found, event).values()
    sizes = own_magnitudes(log, event) + [each.size for each in edits if each.size]
    types = [each.type for each in edits if each.type]
    if event.current.is_deletion:
        types.append("not existing")
    return Answer(
        withdrawn=event.current.is_deletion or is_withdrawn(log, found, event),
        type=types[-1] if types else None,
        magnitude=sizes[-1] if sizes else None,
        magnitudes=sorted(sizes),
        picks=own_picks(event),
    )


def answers(log):
    found = events(log)
    return {key_of(each): answer(log, found, each) for each in found}


def earthquakes(log):
    """Return the ids of each earthquake's reports that are listed."""
    found = events(log)
    pairs = linked_pairs(log, found)
    listed = {each for each in found if not answer(log, found, each).withdrawn}
    groups = {frozenset(earthquake_of(each, pairs) & listed) for each in listed}
    return sorted(sorted(full(each.name) for each in group) for group in groups)
