"""The description says what the official schemas say."""

import pytest
from lxml import etree

from registry.formats.quakeml.model import Catalog
from registry.formats.quakeml.schema import REFERENCES, choices, complex_type_in, insert_child
from tests.formats.quakeml.official import complex_types


@pytest.mark.parametrize("flavour", ["1.2", "rt", "1.1"])
def test_description_has_every_element_attribute_and_value_of_the_xsd(corpus, flavour):
    types = complex_types(corpus, flavour)
    pending, seen = [("EventParameters", Catalog)], {"Phase"}
    for name, cls in pending:
        seen.add(name)
        shape = complex_type_in(cls, flavour)
        for official, ours in zip(types[name], (shape.elements, shape.attributes), strict=True):
            assert set(ours) == set(official), name
            for key, declared in official.items():
                field = ours[key]
                assert (set(field.choices), field.max_length) == (set(declared.choices), declared.max_length), key
                if declared.type in types:
                    pending.append((declared.type, field.type))
                else:
                    assert {"id": "ResourceReference", "reference": "ResourceReference"}.get(
                        field.type, field.type
                    ) == declared.type
                if field.place == "attribute":
                    assert field.required == declared.required, key
    assert seen == set(types)


def test_look_ups():
    assert len(choices("event", "type")) == 44
    assert choices("magnitude", "type") == choices("nothing", "type") == ()
    assert (REFERENCES["derivedOriginID"], REFERENCES["pickReference"], REFERENCES["methodID"]) == (
        "origin",
        "pick",
        None,
    )
    assert "agencyID" not in REFERENCES


@pytest.mark.parametrize("namespace", ["", "http://quakeml.org/xmlns/bed/1.2"])
def test_a_child_goes_beside_its_kind_and_before_custom_elements(namespace):
    event = etree.fromstring(f'<event xmlns="{namespace}"><origin/><!-- c --><pick/><a xmlns="urn:x"/></event>')
    for tag in (f"{{{namespace}}}origin", "{urn:x}b", f"{{{namespace}}}magnitude"):
        insert_child(event, etree.Element(tag.removeprefix("{}")))
    assert [etree.QName(child).localname for child in event.iterchildren("*")] == [
        "origin",
        "origin",
        "pick",
        "magnitude",
        "a",
        "b",
    ]
