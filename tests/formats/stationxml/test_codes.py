"""Station names are read in both spellings."""

import pytest

from registry.formats.stationxml.codes import parse_code


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("IU", ("IU",)),
        (" IU.ANMO ", ("IU", "ANMO")),
        ("IU.ANMO.00.BHZ", ("IU", "ANMO", "00", "BHZ")),
        ("IU.ANMO.--.BHZ", ("IU", "ANMO", "", "BHZ")),
        ("IU.ANMO.  .BHZ", ("IU", "ANMO", "", "BHZ")),
        ("IU.ANMO..BHZ", ("IU", "ANMO", "", "BHZ")),
        ("FDSN:IU", ("IU",)),
        ("fdsn:IU_ANMO", ("IU", "ANMO")),
        ("FDSN:IU_ANMO_00_B_H_Z", ("IU", "ANMO", "00", "BHZ")),
        ("FDSN:IU_ANMO__B_H_Z", ("IU", "ANMO", "", "BHZ")),
        ("FDSN:IU_ANMO_00_B_HH_Z", ("IU", "ANMO", "00", "B_HH_Z")),
    ],
)
def test_codes(text, codes):
    assert parse_code(text) == codes


@pytest.mark.parametrize("text", ["", "IU.", "IU.ANMO.00", "IU.ANMO.00.", "IU.*", "FDSN:", "smi:a.b/c", "a.b.c.d.e"])
def test_other_text_is_no_code(text):
    assert parse_code(text) is None
