"""The preferred mechanism, magnitude and origin follow the rules in their order."""

import pytest
from lxml import etree

from registry import Archive
from registry.formats.quakeml.objects import from_element
from registry.formats.quakeml.preferred import preferred_in
from tests.formats.quakeml.samples import event, origin
from tests.samples import document


def mechanism(name, inside):
    return f'<focalMechanism publicID="smi:test/{name}">{inside}</focalMechanism>'


def tensor(*uncertainties, derived=None):
    stated = [f"<uncertainty>{each}</uncertainty>" for each in uncertainties] or [""]
    parts = "".join(f"<{tag}><value>1</value>{text}</{tag}>" for tag, text in zip(("Mrr", "Mtp"), stated, strict=False))
    reference = f"<derivedOriginID>smi:test/{derived}</derivedOriginID>" if derived else ""
    return f"<momentTensor>{reference}<tensor>{parts}</tensor></momentTensor>"


def credit(author, tag="author"):
    return f"<creationInfo><{tag}>{author}</{tag}></creationInfo>" if author else ""


def magnitude(scale, of=None, size=4, by="", tag="author"):
    reference = f"<originID>smi:test/{of}</originID>" if of else ""
    inside = f"<mag><value>{size}</value></mag><type>{scale}</type>{reference}{credit(by, tag)}"
    return f'<magnitude publicID="smi:test/{by}{scale}">{inside}</magnitude>'


def sized(*magnitudes):
    """Each is a type, a value and perhaps an author."""
    return "".join(magnitude(scale, None, *more) for scale, *more in magnitudes)


def named(kind, name):
    return f"<preferred{kind}ID>quakeml:TEST/{name}</preferred{kind}ID>"


A, E = mechanism("A", "<nodalPlanes/>"), mechanism("E", tensor())
B, C = mechanism("B", tensor(2e15, -4e15)), mechanism("C", tensor(3e15))
ORIGINS = origin(name="O1") + origin(name="O2")
DERIVED = mechanism("F", tensor(derived="O2")) + ORIGINS + magnitude("Ms", "O2") + magnitude("Mw", "O1")

CASES = {
    "the smallest uncertainties": (A + B + C, (None, None, "C")),
    "stated uncertainties beat none": (A + B + C + E, (None, None, "C")),
    "a tensor beats planes": (A + E, (None, None, "E")),
    "the earliest on a tie": (C + mechanism("D", tensor(3e15)), (None, None, "C")),
    "the first without tensors": (A + mechanism("D", "<nodalPlanes/>"), (None, None, "A")),
    "a mechanism's last tensor counts": (C + mechanism("D", tensor(9e15) + tensor(1e15)), (None, None, "D")),
    "the last moment magnitude": ("".join(map(magnitude, ["mb", "Mww", "ML", "Mwc", "Ms"])), (None, "Mwc", None)),
    "the first of each": (magnitude("ML") + magnitude("mb") + ORIGINS, ("O1", "ML", None)),
    "the tensor's origin": (DERIVED, ("O2", "Ms", "F")),
    "named ones win": (named("Origin", "O1") + named("Magnitude", "Mw") + DERIVED, ("O1", "Mw", "F")),
    "a named mechanism wins": (named("FocalMechanism", "A") + A + C, (None, None, "A")),
    "a name without a holder falls through": (named("Origin", "O12") + DERIVED, ("O2", "Ms", "F")),
    "GCMT's moment magnitude": (sized(("MW", 9, "GCMT"), ("MW", 8.2, "NEIC")), (None, "GCMTMW", None)),
    "Harvard's, as an agency": (
        magnitude("Mwc", by="hrvd", tag="agencyID") + magnitude("Mwb"),
        (None, "hrvdMwc", None),
    ),
    "not GCMT's other scales": (sized(("Mw", 7, "NEIC"), ("MS", 7, "GCMT")), (None, "NEICMw", None)),
    "no quick estimate for a moment magnitude": (sized(("Mww", 9), ("Mwp", 8), ("Mw(mB)", 8)), (None, "Mww", None)),
    "a quick estimate only in its turn": (sized(("mb", 5), ("Mwp", 5.6)), (None, "mb", None)),
    "a quick estimate that is first": (sized(("Mwp", 5.6), ("mb", 5)), (None, "Mwp", None)),
    "no quick estimate of the tensor's origin": (magnitude("Mwp", "O2") + DERIVED, ("O2", "Ms", "F")),
    "the preferred origin's": (ORIGINS + magnitude("ML", "O2") + magnitude("mb", "O1"), ("O1", "mb", None)),
    "the named origin's": (
        named("Origin", "O2") + ORIGINS + magnitude("ML", "O1") + magnitude("mb", "O2"),
        ("O2", "mb", None),
    ),
    "its author's": (
        origin(name="O1").replace("</origin>", f"{credit('ISC')}</origin>")
        + sized(("mL", 3.8, "BJI"), ("mb", 4.7, "isc")),
        ("O1", "iscmb", None),
    ),
    "a saturated mb": (sized(("mb", 7, "A"), ("MS", 8.9, "B"), ("MS", 8.7, "A")), (None, "AMS", None)),
    "a saturated ML, just": (sized(("ML", 6.0), ("Ms", 6.5)), (None, "Ms", None)),
    "an mb under 6": (sized(("mb", 5.9), ("MS", 7)), (None, "mb", None)),
    "an MS that is little larger": (sized(("mb", 6.1), ("MS", 6.5)), (None, "mb", None)),
    "another author's MS": (sized(("mb", 6.1, "A"), ("MS", 8, "B")), (None, "Amb", None)),
    "mB, which is another scale": (sized(("mB", 7), ("MS", 8)), (None, "mB", None)),
    "a named mb, however saturated": (named("Magnitude", "mb") + sized(("mb", 7), ("MS", 8.7)), (None, "mb", None)),
    "nothing": ("", (None, None, None)),
}


@pytest.mark.parametrize("case", CASES)
def test_elements_and_objects_choose_by_the_rules(case):
    inside, names = CASES[case]
    expected = [name and f"smi:test/{name}" for name in names]
    element = etree.fromstring(event(inside))
    choice, quake = preferred_in(element), from_element(element)
    elements = choice.origin, choice.magnitude, choice.mechanism
    assert [None if each is None else each.get("publicID") for each in elements] == expected
    objects = quake.preferred_origin, quake.preferred_magnitude, quake.preferred_mechanism
    assert [each and each.public_id for each in objects] == expected


def test_the_archive_chooses_by_the_same_rules(tmp_path):
    events = [
        f'<event publicID="smi:test/{number}">{inside}</event>' for number, (inside, _) in enumerate(CASES.values())
    ]
    with Archive(tmp_path / "catalog.db") as archive:
        archive.ingest(document(*events))
        found = {row.id: (row.origin_id, row.magnitude_id, row.mechanism_id) for row in archive.events()}
    for number, (case, (_, names)) in enumerate(CASES.items()):
        assert found[f"smi:test/{number}"] == tuple(name and f"smi:test/{name}" for name in names), case
