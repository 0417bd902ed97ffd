"""Read the stages of an instrument response."""

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan, pi

from lxml.etree import _Element

from registry.formats.stationxml import fields
from registry.formats.stationxml.fields import Note
from registry.formats.stationxml.filters import (
    FIR,
    Coefficients,
    Filter,
    PolesZeros,
    Polynomial,
    ResponseList,
    ResponsePoint,
)


@dataclass(frozen=True)
class Decimation:
    input_sample_rate_hz: float | None
    factor: int | None
    offset: int | None
    delay_s: float | None
    correction_s: float | None


@dataclass(frozen=True)
class Stage:
    """One stage as written. An unreadable root or coefficient is NaN, so that the others keep their places."""

    number: int | None
    filter: Filter | None
    input_units: str | None
    output_units: str | None
    decimation: Decimation | None
    gain: float | None
    gain_frequency_hz: float | None

    @property
    def kind(self) -> str:
        """`poles-zeros`, `coefficients`, `fir`, `list`, `polynomial`, or `gain` where it has no filter."""
        return self.filter.kind if self.filter else "gain"

    def evaluate(self, frequency_hz: float, sample_rate_hz: float | None) -> complex:
        """Return filter times gain, less the delay that the recorder took off its time stamps."""
        value = complex(1 if self.gain is None else self.gain)
        if self.filter:
            value *= self.filter.evaluate(frequency_hz, sample_rate_hz) / self._level(self.filter, sample_rate_hz)
        return value * cmath.exp(2j * pi * frequency_hz * self._correction_s(sample_rate_hz))

    def _correction_s(self, sample_rate_hz: float | None) -> float:
        taps = self.filter.taps if isinstance(self.filter, FIR | Coefficients) else ()
        # Like evalresp, take a symmetric filter's delay as corrected: real files often state 0 though it was.
        if len(taps) > 1 and taps == taps[::-1] and sample_rate_hz:
            return (len(taps) - 1) / 2 / sample_rate_hz
        # It also applies a stated correction to FIR filters alone.
        return (self.decimation.correction_s or 0) if taps and self.decimation else 0

    def _level(self, shape: Filter, sample_rate_hz: float | None) -> float:
        """The gain is that of the whole stage at its frequency, but many filters are not scaled to 1 there."""
        if self.gain is None or self.gain_frequency_hz is None or isinstance(shape, Polynomial):
            return 1
        if isinstance(shape, PolesZeros) and shape.f0 == self.gain_frequency_hz:
            return 1
        try:
            level = abs(shape.evaluate(self.gain_frequency_hz, sample_rate_hz))
        except ZeroDivisionError:
            return 1
        # A high-pass filter whose gain is given at 0 Hz has nothing there to scale by.
        return level if 1e-12 < level < inf else 1


def read_stage(element: _Element, note: Note) -> Stage:
    held = next((child for child in element if child.tag in _FILTERS), None)
    decimation = element.find("Decimation")
    number = element.get("number", "").strip()
    return Stage(
        number=int(number) if number.isdecimal() and len(number) < 19 else None,
        filter=None if held is None else _FILTERS[str(held.tag)](held, note),
        input_units=None if held is None else fields.text(held, "InputUnits/Name"),
        output_units=None if held is None else fields.text(held, "OutputUnits/Name"),
        decimation=None if decimation is None else _decimation(decimation, note),
        gain=fields.number(element, "StageGain/Value", note),
        gain_frequency_hz=fields.number(element, "StageGain/Frequency", note),
    )


def read_polynomial(element: _Element, note: Note) -> Polynomial:
    return Polynomial(
        _choice(element, "ApproximationType", "MACLAURIN"),
        fields.number(element, "FrequencyLowerBound", note),
        fields.number(element, "FrequencyUpperBound", note),
        fields.number(element, "ApproximationLowerBound", note),
        fields.number(element, "ApproximationUpperBound", note),
        fields.number(element, "MaximumError", note),
        _numbers(element, "Coefficient", note),
    )


def _decimation(element: _Element, note: Note) -> Decimation:
    return Decimation(
        fields.number(element, "InputSampleRate", note),
        fields.integer(element, "Factor", note),
        fields.integer(element, "Offset", note),
        fields.number(element, "Delay", note),
        fields.number(element, "Correction", note),
    )


def _poles_zeros(element: _Element, note: Note) -> PolesZeros:
    def roots(name: str) -> tuple[complex, ...]:
        parts = ((_needed(root, "Real", note), _needed(root, "Imaginary", note)) for root in element.findall(name))
        return tuple(complex(real, imaginary) for real, imaginary in parts)

    return PolesZeros(
        _choice(element, "PzTransferFunctionType", "LAPLACE (RADIANS/SECOND)"),
        _needed(element, "NormalizationFactor", note) if fields.text(element, "NormalizationFactor") else 1.0,
        fields.number(element, "NormalizationFrequency", note),
        roots("Pole"),
        roots("Zero"),
    )


def _coefficients(element: _Element, note: Note) -> Coefficients:
    return Coefficients(
        _choice(element, "CfTransferFunctionType", "DIGITAL"),
        _numbers(element, "Numerator", note),
        _numbers(element, "Denominator", note),
    )


def _fir(element: _Element, note: Note) -> FIR:
    return FIR(_choice(element, "Symmetry", "NONE"), _numbers(element, "NumeratorCoefficient", note))


def _response_list(element: _Element, note: Note) -> ResponseList:
    return ResponseList(
        tuple(
            ResponsePoint(*(_needed(point, name, note) for name in ("Frequency", "Amplitude", "Phase")))
            for point in element.findall("ResponseListElement")
        )
    )


def _choice(parent: _Element, name: str, default: str) -> str:
    return " ".join((fields.text(parent, name) or default).upper().split())


def _needed(parent: _Element, name: str, note: Note) -> float:
    value = fields.number(parent, name, note)
    return nan if value is None else value


def _numbers(parent: _Element, name: str, note: Note) -> tuple[float, ...]:
    read = (fields.own_number(element, note) for element in parent.findall(name))
    return tuple(nan if value is None else value for value in read)


_FILTERS: dict[str, Callable[[_Element, Note], Filter]] = {
    "PolesZeros": _poles_zeros,
    "Coefficients": _coefficients,
    "FIR": _fir,
    "ResponseList": _response_list,
    "Polynomial": read_polynomial,
}
