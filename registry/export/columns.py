"""Read the types of a result's columns from its annotations."""

from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from registry.records import columns


class Column(NamedTuple):
    name: str
    type: type
    nullable: bool


def typed_columns(row_type: type) -> list[Column]:
    hints = get_type_hints(row_type)
    return [_column(name, hints.get(name, str)) for name in columns(row_type)]


def _column(name: str, hint: Any) -> Column:
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    types = {str if get_origin(each) is Literal else each for each in choices if each is not NoneType}
    return Column(name, types.pop() if len(types) == 1 else object, NoneType in choices)
