"""Find the registrations in TOML or JSON, in whichever shape they were written."""

import json
import re
import tomllib
from collections.abc import Iterator

from registry.errors import UnreadableError
from registry.formats.registrations.tables import Pairs
from registry.formats.registrations.terms import field_named

_GAP = re.compile(r"[\s\ufeff]*")
_ID_LIKE = re.compile(r"[:/]")


def tree_records(text: str, syntax: str) -> Iterator[tuple[str, None, Pairs]]:
    """Yield each record's name and its keys with their values."""
    try:
        # Numbers stay text: version 1.10 is not version 1.1.
        tree = tomllib.loads(text, parse_float=str) if syntax == "toml" else list(_json_values(text))
        records = list(_records(tree))
    except json.JSONDecodeError as error:
        raise UnreadableError(f"is not valid JSON: {error.msg} (column {error.colno})", line=error.lineno) from None
    except ValueError as error:
        raise UnreadableError(f"is not valid {syntax.upper()}: {error}") from None
    except RecursionError:
        raise UnreadableError("is nested too deeply for a list of registrations") from None
    for number, pairs in enumerate(records, 1):
        yield f"record {number}", None, pairs


def _json_values(text: str) -> Iterator[object]:
    """Yield the one value of a JSON file, or each of JSON Lines."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: None, object_pairs_hook=_object)
    position = 0
    while (gap := _GAP.match(text, position)) and gap.end() < len(text):
        value, position = decoder.raw_decode(text, gap.end())
        yield value


def _object(pairs: Pairs) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise ValueError(f"an object has the key {key[:60]!r} twice; several values go in a list")
    return found


def _records(tree: object) -> Iterator[Pairs]:
    if isinstance(tree, list):
        for item in tree:
            yield from _records(item)
    elif not isinstance(tree, dict):
        raise UnreadableError(f"has {str(tree)[:60]!r} where a record with an `id` and other fields is due")
    elif any(field_named(key) == "id" for key in tree) or not all(map(_holds_records, tree.values())):
        yield list(tree.items())
    else:
        for key, value in tree.items():
            if isinstance(value, dict) and _ID_LIKE.search(key):
                yield [("id", key), *value.items()]
            else:
                yield from _records(value)


def _holds_records(value: object) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and all(isinstance(item, dict) for item in value))
