"""Let a query see chosen origins and magnitudes as if they stood in the table `events`."""

import warnings
from dataclasses import dataclass
from functools import partial

from registry.index import schema
from registry.index.preferring import Shown
from registry.query.choosing import ORIGIN_COLUMNS, Chooser
from registry.query.conditions import Conditions, conditions, with_magnitudes
from registry.query.filters import Criteria, only
from registry.query.groups import why_links_are_stale
from registry.store.store import Store
from registry.times import DAY

OF_EARTHQUAKE = ("origin_agency", "magnitude_agency", "magnitude_report", "reports")
_OF_ANY_REPORT = ({"eventid"}, {"text"}, {"extra"}, {"updatedafter"}, {"network", "station"})
_BY_ORIGIN = ("time_us", "depth", "box", "circle", "polygon")
"""The sources that go by an event's own origin."""
_EVERY_EVENT = {"include_withdrawn": True, "include_internal": True}


class StaleLinksWarning(UserWarning):
    pass


@dataclass(kw_only=True)
class Chosen(Conditions):
    chooser: Chooser
    standing: str = ""
    """SQL for the event that stands for the earthquake of the event `source.id`."""

    def ids(self, store: Store, name: str) -> str:
        ids = super().ids(store, name)
        return f"WITH source (id) AS ({ids}) SELECT {self.standing} FROM source" if self.standing else ids


def chosen(store: Store, criteria: Criteria) -> Chosen:
    """Limits are tested on what was chosen among the reports that count."""
    chooser = Chooser(store, criteria)
    found = Chosen(chooser=chooser)
    value = partial(found.call, store, chooser.value)
    varying = [*Shown._fields, "preferred_by"]
    if chooser.merges:
        _limit_earthquakes(store, criteria, found)
        varying += ["children", "mechanism_id", "mechanism_ordinal", *(ORIGIN_COLUMNS if chooser.moves_origins else ())]
    else:
        conditions(store, criteria, found)
    if chooser.unique:
        found.tests.append(f"+e.id = {value('e.id', repr('id'))}")
        found.standing = value("source.id", repr("id"))
        varying += [*OF_EARTHQUAKE, "report_numbers"]
        if why := why_links_are_stale(store):
            warnings.warn(f"unique: {why}", StaleLinksWarning, stacklevel=1)
    columns = [f"e.{name}" for name in schema.readable_columns("events") if name not in varying]
    columns += [f"{value('e.id', repr(name))} AS {name}" for name in varying]
    found.table = f"(SELECT {', '.join(columns)} FROM events e)"
    _replace_indexes(criteria, found)
    return found


def _limit_earthquakes(store: Store, criteria: Criteria, found: Chosen) -> None:
    """A `magnitudetype` has narrowed the choice already, so its limits are those on the chosen magnitude."""
    conditions(store, only(criteria, criteria.keys() - {"magnitudetype"}.union(*_OF_ANY_REPORT)), found)
    if "magnitudetype" in criteria:
        found.tests.append("e.magnitude NOT NULL")
    for names in (names for names in _OF_ANY_REPORT if criteria.keys() & names):
        own = Conditions(sources=found.sources, values=found.values)
        conditions(store, only(criteria, names) | _EVERY_EVENT, own)
        found.tests.append(f"""EXISTS (
            SELECT 1 FROM json_each(e.report_numbers) j
            WHERE EXISTS (SELECT 1 FROM events e WHERE e.id = j.value AND {own.where}))""")


def _replace_indexes(criteria: Criteria, found: Chosen) -> None:
    """An index on an event's own values says nothing of the chosen ones."""
    found.ranges.pop("magnitude", None)
    found.sources.pop("magnitude", None)
    found.sort_keys.setdefault("magnitude", "e.magnitude")
    if criteria.get("minmagnitude", 0) >= 3:
        found.sources["any magnitude"] = with_magnitudes(found, criteria["minmagnitude"], criteria.get("maxmagnitude"))
    if found.chooser.moves_origins:
        for name in _BY_ORIGIN:
            found.sources.pop(name, None)
        found.sort_keys["time_us"] = "e.time_us"
        if found.ranges.pop("time_us", None):
            start, end = (
                criteria[name] + by if name in criteria else None
                for name, by in (("starttime", -DAY), ("endtime", DAY))
            )
            found.sources["around"] = f"SELECT id FROM main.events WHERE {found.between('time_us', start, end)}"
