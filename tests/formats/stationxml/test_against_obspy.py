"""On real StationXML, we read what ObsPy reads."""

import json
import warnings
from dataclasses import astuple
from datetime import UTC

import pytest

from registry import read_stationxml

pytestmark = pytest.mark.slow
obspy = pytest.importorskip("obspy")


@pytest.fixture(scope="module")
def pairs(corpus):
    """Each channel as (file name, ours, ObsPy's id, ObsPy's)."""
    found = []
    for path in sorted((corpus / "stationxml").iterdir()):
        with warnings.catch_warnings(action="ignore"):
            inventory = obspy.read_inventory(path, format="STATIONXML")
        theirs = [(f"{n.code}.{s.code}.{c.location_code}.{c.code}", c) for n in inventory for s in n for c in s]
        found += [(path.name, ours, *other) for ours, other in zip(read_stationxml(path), theirs, strict=True)]
    assert found
    return found


def moment(time):
    return time and time.datetime.replace(tzinfo=UTC)


def their_filter(stage):
    match type(stage).__name__:
        case "PolesZerosResponseStage":
            normalisation = stage.normalization_factor, stage.normalization_frequency
            return stage.pz_transfer_function_type, *normalisation, tuple(stage.poles), tuple(stage.zeros)
        case "CoefficientsTypeResponseStage":
            return stage.cf_transfer_function_type, tuple(stage.numerator), tuple(stage.denominator)
        case "FIRResponseStage":
            return stage.symmetry, tuple(stage.coefficients)
        case "ResponseListResponseStage":
            return (tuple((e.frequency, e.amplitude, e.phase) for e in stage.response_list_elements),)
        case "PolynomialResponseStage":
            return their_polynomial(stage)
    return None


def their_polynomial(polynomial):
    bounds = (getattr(polynomial, f"{a}_{b}_bound") for a in ("frequency", "approximation") for b in ("lower", "upper"))
    return polynomial.approximation_type, *bounds, polynomial.maximum_error, tuple(polynomial.coefficients)


def test_channels_and_coordinates(pairs):
    for name, ours, their_id, theirs in pairs:
        epoch = ours.epoch
        assert (epoch.id, epoch.start, epoch.end) == (their_id, moment(theirs.start_date), moment(theirs.end_date)), (
            name
        )
        place = theirs.latitude, theirs.longitude, theirs.elevation, theirs.depth
        assert (epoch.latitude, epoch.longitude, epoch.elevation_m, epoch.depth_m) == place, name
        assert (epoch.azimuth_deg, epoch.dip_deg) == (theirs.azimuth, theirs.dip), name
        assert epoch.sample_rate_hz == theirs.sample_rate, name


def test_sensitivities(pairs):
    for name, ours, _, theirs in pairs:
        overall = theirs.response and theirs.response.instrument_sensitivity
        expected = (overall.value, overall.frequency, overall.input_units) if overall else (None, None, None)
        epoch, response = ours.epoch, ours.response
        assert (epoch.sensitivity, epoch.sensitivity_frequency_hz, epoch.sensitivity_units) == expected, name
        if overall:
            assert (response.sensitivity, response.sensitivity_frequency_hz, response.input_units) == expected, name
        if polynomial := theirs.response and theirs.response.instrument_polynomial:
            assert astuple(response.polynomial) == their_polynomial(polynomial), name


def test_stages(pairs):
    kinds = set()
    for name, ours, _, theirs in pairs:
        stages = theirs.response.response_stages if theirs.response else []
        assert ours.epoch.stages == len(stages), name
        for stage, other in zip(ours.response.stages if ours.response else [], stages, strict=True):
            kinds.add(stage.kind)
            gain = other.stage_sequence_number, other.stage_gain, other.stage_gain_frequency
            assert (stage.number, stage.gain, stage.gain_frequency_hz) == gain, name
            assert (stage.filter and astuple(stage.filter)) == their_filter(other), name
            parts = "input_sample_rate", "factor", "offset", "delay", "correction"
            decimation = tuple(getattr(other, f"decimation_{part}") for part in parts)
            assert (astuple(stage.decimation) if stage.decimation else (None,) * 5) == decimation, name
            # ObsPy fills in the units of a gain-only stage from its neighbours.
            if stage.filter:
                assert (stage.input_units, stage.output_units) == (other.input_units, other.output_units), name
        if ours.response:
            json.dumps(ours.response.as_dict(stages=True), allow_nan=False)
    assert kinds == {"poles-zeros", "list", "coefficients", "fir", "polynomial", "gain"}


def test_response_curves(pairs):
    compared = 0
    for name, ours, _, theirs in pairs:
        response = ours.response
        # The random file is no instrument, and evalresp takes no polynomials.
        if "random" in name or not (response and response.stages and response.sensitivity) or response.polynomial:
            continue
        frequencies = [ours.epoch.sample_rate_hz * share for share in (0.001, 0.02, 0.2)]
        with warnings.catch_warnings(action="ignore"):
            curve = theirs.response.get_evalresp_response_for_frequencies(frequencies, output="DEF")
        # ObsPy answers per metre, and we per the unit that the file states.
        curve *= 1e-9 if response.input_units.lower().startswith("nm") else 1
        assert [response.evaluate(f) for f in frequencies] == pytest.approx(list(curve), rel=0.003), name
        compared += 1
    assert compared > 50
