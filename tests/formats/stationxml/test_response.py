"""Responses are summed up correctly from stages of every kind."""

import cmath
import json
from math import pi

import pytest
from lxml import etree

from registry.formats.stationxml.response import read_response


def response(*stages, overall=""):
    body = "".join(f'<Stage number="{number}">{stage}</Stage>' for number, stage in enumerate(stages, 1))
    return read_response(etree.fromstring(f"<Channel><Response>{overall}{body}</Response></Channel>"))


def low_pass(kind, a0, pole, f0=0):
    return (
        f"<PolesZeros><PzTransferFunctionType>{kind}</PzTransferFunctionType>"
        f"<NormalizationFactor>{a0}</NormalizationFactor><NormalizationFrequency>{f0}</NormalizationFrequency>"
        f"<Pole><Real>{pole}</Real><Imaginary>0</Imaginary></Pole></PolesZeros>"
    )


def fir(symmetry, *taps):
    listed = "".join(f"<NumeratorCoefficient>{tap}</NumeratorCoefficient>" for tap in taps)
    return f"<FIR><Symmetry>{symmetry}</Symmetry>{listed}</FIR>"


RADIANS = "LAPLACE (RADIANS/SECOND)"
SENSITIVITY = "<InstrumentSensitivity><Value>500</Value><Frequency>0</Frequency></InstrumentSensitivity>"


@pytest.mark.parametrize("body", ["", "<Response/>"])
def test_no_response(body):
    assert read_response(etree.fromstring(f"<Channel>{body}</Channel>")) is None


def test_hertz_rescales_a0_with_the_roots():
    read = response(low_pass(" laplace  (hertz) ", 2, -2))
    assert (read.poles, read.a0) == ((-4 * pi,), pytest.approx(4 * pi))
    assert read.evaluate(2) == pytest.approx(1 / (1 + 1j))
    assert read.stages[0].filter.poles == (-2,)


def test_a0_is_the_product_of_the_analogue_stages_alone():
    read = response(low_pass(RADIANS, 3, -3, 1), low_pass(RADIANS, 5, -5, 2), low_pass("DIGITAL (Z-TRANSFORM)", 7, 0.5))
    assert (read.poles, read.a0, read.f0) == ((-3, -5), 15, 1)


@pytest.mark.parametrize(("symmetry", "taps"), [("NONE", (1, 2)), ("even", (1, 2, 2, 1)), ("ODD", (1, 2, 1))])
def test_fir_symmetry_is_unfolded(symmetry, taps):
    assert response(fir(symmetry, 1, 2)).stages[0].filter.taps == taps


@pytest.mark.parametrize(("shape", "correction", "expected"), [(fir("ODD", 1, 2), 0, 5), (fir("NONE", 0, 2), 0.25, 10)])
def test_symmetric_or_corrected_delay_leaves_no_phase(shape, correction, expected):
    decimation = f"<Decimation><InputSampleRate>4</InputSampleRate><Correction>{correction}</Correction></Decimation>"
    gain = "<StageGain><Value>10</Value><Frequency>0</Frequency></StageGain>"
    assert response(shape + decimation + gain).evaluate(1) == pytest.approx(expected)


def test_sensitivity_stands_in_for_missing_gains():
    assert response(low_pass(RADIANS, 1, -3), overall=SENSITIVITY).evaluate(0) == pytest.approx(500)
    assert response(overall=SENSITIVITY).evaluate(3) == 500


def test_list_is_interpolated_across_a_phase_wrap():
    points = "".join(
        f"<ResponseListElement><Frequency>{f}</Frequency><Amplitude>{a}</Amplitude><Phase>{p}</Phase>"
        "</ResponseListElement>"
        for f, a, p in [(3, 4, -170), (1, 2, 170)]
    )
    read = response(f"<ResponseList>{points}</ResponseList>")
    assert read.evaluate(2) == pytest.approx(-3)
    assert cmath.isnan(read.evaluate(4))


def test_polynomial_gives_its_small_signal_gain():
    read = response("<Polynomial><Coefficient>9</Coefficient><Coefficient>0.25</Coefficient></Polynomial>")
    assert read.evaluate(1) == 4


def test_response_on_a_pole_is_undefined():
    assert cmath.isnan(response(low_pass(RADIANS, 1, 0)).evaluate(0))


def test_unreadable_root_keeps_its_place_in_strict_json():
    read = response(low_pass(RADIANS, 1, "x"), fir("EVEN", 1))
    data = json.loads(json.dumps(read.as_dict(stages=True), allow_nan=False))
    assert data["poles"] == [[None, 0]]
    assert [(stage["kind"], stage.get("taps")) for stage in data["stages"]] == [("poles-zeros", None), ("fir", [1, 1])]
    assert "stages" not in read.as_dict(stages=False)
