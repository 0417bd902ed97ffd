"""Write and read the rows of `summaries`, with the compositions and parts that they stand on."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT, KIND_NAME
from registry.formats.xml.parsing import Element
from registry.history.assembling import Assembly, Recipe, assemble
from registry.history.filling import defined, name_of
from registry.identifiers import split
from registry.index import schema
from registry.index.bulk import Columns, add_row, at, columns_of, insert
from registry.index.events import BY_EDIT, OF_ORIGIN, summary_columns, titles_and_notes
from registry.index.gathering import WORDY
from registry.index.schema import PLACES, place_of
from registry.store.revisions import Place, Revision
from registry.store.store import Store

Row = dict[str, Any]
"""A row of `summaries`, by column."""

_CHOSEN = ("origin", "magnitude", "mechanism", "located")
_ARRIVAL = CHILD_BIT["arrival"]
_ORIGIN = f"SELECT {', '.join(OF_ORIGIN)}, coalesce(author, agency) FROM origins WHERE revision_id = ? AND ordinal = ?"
_MAGNITUDE = """
    SELECT magnitude, type, uncertainty, coalesce(author, agency) FROM magnitudes
    WHERE revision_id = ? AND ordinal = ?"""


class Part(NamedTuple):
    composition_id: int
    revision_id: int
    ordinal: int
    supplies: int


class FarPick(NamedTuple):
    composition_id: int
    revision_id: int
    ordinal: int
    pick_revision_id: int
    pick_ordinal: int


def add_own(store: Store, found: Columns, revisions: list[Revision], units: Columns) -> None:
    """Add the summary that each new revision has when it is all there is of its event."""
    ids = found["revision_id"]
    columns = found | {
        "id": ids,
        "composition_id": ids,
        "public_id": at(units["public_id"], found["owner"]),
        "authority": [authority for authority, _, _ in at(units["key"], found["owner"])],
        "catalog": [each.catalog for each in revisions],
        "scope": [kinds.scope_of(each.traits) if each.traits & kinds.NOT_PUBLIC else None for each in revisions],
        "arrivals_ordinal": found["located_ordinal"],
        **dict.fromkeys(("mw_rule", "mw_method"), [None] * len(ids)),
    }
    for name in PLACES:
        ordinals = columns[f"{name}_ordinal"]
        columns[f"{name}_revision_id"] = [ordinal and own for own, ordinal in zip(ids, ordinals, strict=True)]
    insert(store, "summaries", {name: columns[name] for name in schema.columns("summaries")})
    wholes = {"composition_id": ids, "revision_id": ids, "ordinal": [-1] * len(ids), "supplies": found["children"]}
    insert(store, "parts", wholes)


def of_assembly(store: Store, assembly: Assembly) -> int:
    """Return the summary of an event that has been put together. Its id is that of the composition too."""
    if not assembly.borrows:
        return assembly.current.id
    return _composition_id(store, assembly.current, assembly.recipe) or add_compositions(store, [assembly])[0]


def of_recipe(store: Store, current: Revision, recipe: Recipe) -> int:
    """Do as `of_assembly` does, but put the event together only if its composition is new."""
    if not recipe:
        return current.id
    return _composition_id(store, current, recipe) or of_assembly(store, assemble(store, current, recipe))


def _composition_id(store: Store, current: Revision, recipe: Recipe) -> int | None:
    query = "SELECT id FROM compositions WHERE revision_id = ? AND recipe = ?"
    found: int | None = store.value(query, (current.id, _as_text(recipe)))
    return found


def _as_text(recipe: Recipe) -> str:
    return json.dumps(recipe, separators=(",", ":"))


def _next_id(store: Store) -> int:
    return int(store.value("SELECT min(id) - 1 FROM summaries"))


def add_compositions(store: Store, assemblies: Sequence[Assembly]) -> list[int]:
    """Add the rows of events that are put together in a new way, and return the id of each."""
    first_id = _next_id(store)
    ids = list(range(first_id, first_id - len(assemblies), -1))
    current_ids = [assembly.current.id for assembly in assemblies]
    found, elements = summary_columns([assembly.event for assembly in assemblies])
    columns: Columns = found | {"id": ids, "composition_id": ids}
    columns |= {f"{name}_{part}": [None] * len(ids) for name in PLACES for part in ("revision_id", "ordinal")}
    of_revision = [name for name in schema.columns("summaries") if name not in columns]
    query = f"SELECT y.{', y.'.join(of_revision)} FROM json_each(?) w CROSS JOIN summaries y ON y.id = w.value"
    values = zip(*store.execute(query, (str(current_ids),)), strict=True)
    columns |= zip(of_revision, map(list, values), strict=True)
    parts = []
    far_picks = []
    words = []
    for row, (own_id, assembly) in enumerate(zip(ids, assemblies, strict=True)):
        # Those ordinals count within the assembled event, and the tables' within each element's own revision.
        chosen = {name: elements[row][ordinal] for name in _CHOSEN if (ordinal := found[f"{name}_ordinal"][row])}
        for name, place in _places(assembly, chosen).items():
            columns[f"{name}_revision_id"][row] = place.revision.id
            columns[f"{name}_ordinal"][row] = place.ordinal
        if "magnitude" in chosen and _is_preferred_by_edit(assembly, chosen["magnitude"]):
            columns["preferred_by"][row] = BY_EDIT
        parts += _parts(own_id, assembly)
        far_picks += _far_picks(own_id, assembly)
        texts = (each.text for each in assembly.event.iter(*WORDY))
        words.append((own_id, *titles_and_notes(found["titles"][row], filter(None, texts))))
    insert(store, "summaries", {name: columns[name] for name in schema.columns("summaries")})
    recipes = [_as_text(assembly.recipe) for assembly in assemblies]
    insert(store, "compositions", {"id": ids, "revision_id": current_ids, "recipe": recipes})
    insert(store, "parts", columns_of(parts))
    insert(store, "far_picks", columns_of(far_picks))
    # The full-text index writes out its buffer whenever a rowid is lower than the one before.
    store.connection.executemany("INSERT INTO words (rowid, titles, notes) VALUES (?, ?, ?)", reversed(words))
    return ids


def _is_preferred_by_edit(assembly: Assembly, magnitude: Element) -> bool:
    written = assembly.set_by_edits.get("preferredMagnitudeID")
    return written is not None and name_of(magnitude) == ("magnitude", split(written))


def _places(assembly: Assembly, chosen: Mapping[str, Element]) -> dict[str, Place]:
    places = {name: assembly.places[element] for name, element in chosen.items()}
    if "located" in chosen:
        places["arrivals"] = assembly.arrivals_from.get(chosen["located"], places["located"])
    return places


def _parts(composition_id: int, assembly: Assembly) -> list[Part]:
    supplies = {(own, -1): bits for own, bits in assembly.supplies.items() if bits or own == assembly.current.id}
    for revision, ordinal, kind_id in assembly.lent:
        bit = CHILD_BIT.get(KIND_NAME[kind_id], 0)
        supplies[revision.id, ordinal] = bit | (_ARRIVAL if bit == CHILD_BIT["origin"] else 0)
    for revision, ordinal, _ in assembly.arrivals_from.values():
        if not supplies.get((revision.id, -1), 0) & _ARRIVAL:
            supplies.setdefault((revision.id, ordinal), _ARRIVAL)
    return [Part(composition_id, *place, bits) for place, bits in sorted(supplies.items())]


def _far_picks(composition_id: int, assembly: Assembly) -> list[FarPick]:
    if next(assembly.event.iter("arrival"), None) is None:
        return []
    arrivals = assembly.event.findall("origin/arrival")
    picks: dict[object, Place] = {}
    for element in defined(assembly.event, ["pick"]):
        picks.setdefault(name_of(element)[1], assembly.places[element])
    rows = []
    for arrival in arrivals:
        pick = picks.get(split(arrival.findtext("pickID") or ""))
        revision, ordinal, _ = assembly.places[arrival]
        if pick and pick.revision.id != revision.id:
            rows.append(FarPick(composition_id, revision.id, ordinal, pick.revision.id, pick.ordinal))
    return rows


def select(store: Store, rest: str, *parameters: object) -> Iterator[Row]:
    """Yield summaries `y`. `rest` is the SQL after their table's name."""
    names = schema.columns("summaries")
    for values in store.execute(f"SELECT y.{', y.'.join(names)} FROM summaries y {rest}", parameters):
        yield dict(zip(names, values, strict=True))


def get(store: Store, summary_id: int) -> Row:
    return next(select(store, "WHERE id = ?", summary_id))


def several(store: Store, summary_ids: Iterable[int]) -> dict[int, Row]:
    rows = select(store, "WHERE id IN (SELECT value FROM json_each(?))", str(list(summary_ids)))
    return {row["id"]: row for row in rows}


def with_place(store: Store, row: Row, name: str, place: tuple[int | None, int | None]) -> Row:
    """Return a summary that points at another element, and has that one's values."""
    if place == place_of(row, name):
        return row
    changed: Row = {f"{name}_revision_id": place[0], f"{name}_ordinal": place[1]}
    if name == "origin":
        changed |= _values(store, _ORIGIN, place, (*OF_ORIGIN, "origin_author"))
    elif name == "magnitude":
        changed |= _values(
            store, _MAGNITUDE, place, ("magnitude", "magnitude_type", "magnitude_uncertainty", "magnitude_author")
        )
    return row | changed


def _values(store: Store, query: str, place: tuple[int | None, int | None], names: tuple[str, ...]) -> Row:
    values = store.execute(query, place).fetchone()
    return dict(zip(names, values, strict=True)) if values else dict.fromkeys(names)


def id_of(store: Store, row: Row) -> int:
    """Return the id of the summary with a row's values, which is added if there is none."""
    wanted = {name: row[name] for name in schema.columns("summaries")}
    for known in select(store, "WHERE composition_id = ?", row["composition_id"]):
        if known == wanted | {"id": known["id"]}:
            return int(known["id"])
    return add_row(store, "summaries", wanted | {"id": _next_id(store)})
