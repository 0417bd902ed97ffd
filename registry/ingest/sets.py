"""Find the files of a pipeline that go together: a table of events, and the picks that name those by an index."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

from registry.errors import UnreadableError, UsageError
from registry.formats.files.encodings import head_as_utf8
from registry.formats.files.spool import Input
from registry.formats.preparing import head_of, is_prose, recognise
from registry.ingest.planning import Entry, sha256_of

if TYPE_CHECKING:
    from registry.formats.pipelines.joining import Role

_LOOK_AHEAD = 200
"""How many files may lie between those of a set. Each may hold a megabyte, or an open file."""
_MARKUP = re.compile(rb"(?:\s|\xef\xbb\xbf)*[<{\[]")

_File = TypeVar("_File")


def with_named_picks(entries: Iterable[Entry], picks: Iterable[Input]) -> Iterator[Entry]:
    """Yield the one table of events, with the files of --picks."""
    first_two = list(islice(entries, 2))
    if len(first_two) != 1:
        raise UsageError("picks: give exactly one table of events, the one that the picks name")
    yield with_picks(first_two[0], picks)


def with_picks(events: Entry, picks: Iterable[Input]) -> Entry:
    """Return the entry of a table of events that is read with some files of picks."""
    try:
        return replace(events, picks={sha256_of(each): each for each in picks})
    except UnreadableError as error:
        return Entry(Input.failed(error.source, f"{error.cause}; so {events.document.name} is not stored"))


def of_stations(document: Input) -> Entry:
    """Return the entry of a file of --stations. Unless it is known for an inventory, it is read as a list."""
    try:
        format = recognise(head_of(document), document)
    except UnreadableError:
        format = None
    return Entry(document, None if format and format.holds == "stations" else "station-list")


def role_of(document: Input) -> "Role | None":
    """Say what a file may be in a set. XML and JSON are never in one, and cost no closer look."""
    try:
        head = head_of(document)
    except UnreadableError:
        return None
    if _MARKUP.match(head) or is_prose(document):
        return None
    from registry.formats.pipelines import joining

    return joining.role_of(head_as_utf8(head), document)


def only_set(roles: Mapping[_File, "Role"]) -> tuple[_File, _File] | None:
    """Return the events and the picks among the files of one folder, if only two of them go together."""
    picks = [(file, role) for file, role in roles.items() if role.has_picks]
    pairs = (
        (events, file)
        for file, wanted in picks
        for events, role in roles.items()
        if not role.has_picks and role.indices & wanted.indices
    )
    first_two = list(islice(pairs, 2))
    return first_two[0] if len(first_two) == 1 else None


def with_found_picks(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Yield the entries in their order, but the two of a folder's one set as one."""
    upcoming = iter(entries)
    ahead: deque[Entry] = deque()
    roles: dict[str, dict[Entry, Role]] = defaultdict(dict)
    """By folder, of the entries that are ahead."""
    searched: set[str] = set()

    def look_further() -> bool:
        entry = next(upcoming, None)
        if entry:
            ahead.append(entry)
            if _folder(entry) not in searched and (role := role_of(entry.document)):
                roles[_folder(entry)][entry] = role
        return entry is not None

    while ahead or look_further():
        folder = _folder(ahead[0])
        if ahead[0] in roles.get(folder, ()):
            while len(ahead) < _LOOK_AHEAD and ahead[-1].document.name.startswith(folder) and look_further():
                pass
            searched.add(folder)
            if found := only_set(roles.pop(folder)):
                events, picks = found
                ahead.remove(picks)
                ahead[ahead.index(events)] = with_picks(events, [picks.document])
        yield ahead.popleft()


def _folder(entry: Entry) -> str:
    """Return a document's name up to its folder, or to the zip or tar file that it is in."""
    name = entry.document.name
    last_separator = max(map(name.rfind, "/\\!"))
    return name[: last_separator + 1]
