"""The preferred mechanism, magnitude and origin follow the rules in their order."""

import pytest
from lxml import etree

from registry.formats.quakeml.objects import from_element
from registry.formats.quakeml.preferred import choose
from tests.formats.quakeml.samples import event, origin


def mechanism(name, inside):
    return f'<focalMechanism publicID="smi:test/{name}">{inside}</focalMechanism>'


def tensor(*uncertainties, derived=None):
    stated = [f"<uncertainty>{each}</uncertainty>" for each in uncertainties] or [""]
    parts = "".join(f"<{tag}><value>1</value>{text}</{tag}>" for tag, text in zip(("Mrr", "Mtp"), stated, strict=False))
    reference = f"<derivedOriginID>smi:test/{derived}</derivedOriginID>" if derived else ""
    return f"<momentTensor>{reference}<tensor>{parts}</tensor></momentTensor>"


def magnitude(scale, of=None):
    reference = f"<originID>smi:test/{of}</originID>" if of else ""
    return f'<magnitude publicID="smi:test/{scale}"><type>{scale}</type>{reference}</magnitude>'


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
    "nothing": ("", (None, None, None)),
}


@pytest.mark.parametrize("case", CASES)
def test_elements_and_objects_choose_by_the_rules(case):
    inside, names = CASES[case]
    expected = [name and f"smi:test/{name}" for name in names]
    element = etree.fromstring(event(inside))
    choice, quake = choose(element), from_element(element)
    elements = choice.origin, choice.magnitude, choice.mechanism
    assert [None if each is None else each.get("publicID") for each in elements] == expected
    objects = quake.preferred_origin, quake.preferred_magnitude, quake.preferred_mechanism
    assert [each and each.public_id for each in objects] == expected
