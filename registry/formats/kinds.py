"""The numbers under which kinds of element and traits of a revision are stored. They are part of the file format."""

from functools import cache

KINDS = (
    "event",
    "origin",
    "magnitude",
    "stationMagnitude",
    "pick",
    "amplitude",
    "focalMechanism",
    "arrival",
    "momentTensor",
    "comment",
    "reading",
    "eventParameters",
    "other",
    "Network",
    "Station",
    "Channel",
    "registration",
)
KIND_ID = {name: number for number, name in enumerate(KINDS, 1)}
KIND_NAME = dict(enumerate(KINDS, 1))

EVENT = KIND_ID["event"]
FRAME = KIND_ID["eventParameters"]
OTHER = KIND_ID["other"]
REGISTRATION = KIND_ID["registration"]
EPOCHS = (KIND_ID["Network"], KIND_ID["Station"], KIND_ID["Channel"])

CHILD_BIT = {
    "origin": 1,
    "magnitude": 2,
    "description": 4,
    "type": 8,
    "comment": 16,
    "arrival": 32,
    "pick": 64,
    "amplitude": 128,
    "stationMagnitude": 256,
    "focalMechanism": 512,
    "tensor": 1024,
}

PARTS = ("origin", "magnitude", "focalMechanism", "pick", "amplitude", "stationMagnitude")
"""The children of an event that are listed one by one."""

DELETION = 1
EMPTY = 2
LOOSE_ID = 4
"""The id is `local` or outside the grammar, so that nobody vouches for its being unique."""
HAS_SHORTCUTS = 8
SCOPE_BIT = {"internal": 16, "test": 32, "scenario": 64}
NOT_PUBLIC = sum(SCOPE_BIT.values())
MENDED = 128
"""Parsing had to forgive something, so its bytes cannot be passed on as they are."""
TIMED_BESIDE = 512
"""It is an event of QuakeML-RT, whose time is that of an origin beside it in its document."""
ROW = 1024
"""It was a row of a table."""
NUMBERED = 2048
"""Its code only counts the rows of its file."""
UNCODED = 4096
"""It has no code, so that its id is made of its time and place."""
EDIT = 1 << 16
"""It is an edit of its event. Its time says which earthquake is meant, whatever origins it adds."""


@cache
def scope_of(traits: int) -> str | None:
    return next((name for name, bit in SCOPE_BIT.items() if traits & bit), None)
