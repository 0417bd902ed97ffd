"""A channel's instrument response: its stages, each with its filter and transfer function, and their sum."""

import cmath
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import asdict, dataclass
from math import inf, isfinite, nan, pi, prod, radians
from typing import Any, ClassVar

from lxml.etree import _Element

from registry.formats.stationxml import fields
from registry.formats.stationxml.fields import Note

UNDEFINED = complex(nan, nan)


def _is_digital(transfer_function: str) -> bool:
    return "DIGITAL" in transfer_function


def _is_in_hertz(transfer_function: str) -> bool:
    return "HERTZ" in transfer_function or "HZ" in transfer_function


def _laplace(transfer_function: str, frequency_hz: float) -> complex:
    """Return the variable s of an analogue filter at a frequency."""
    return 1j * frequency_hz * (1 if _is_in_hertz(transfer_function) else 2 * pi)


def _z(frequency_hz: float, sample_rate_hz: float | None) -> complex:
    """Return the variable z of a digital filter at a frequency."""
    return cmath.exp(2j * pi * frequency_hz / sample_rate_hz) if sample_rate_hz else UNDEFINED


def _series(coefficients: tuple[float, ...], x: complex) -> complex:
    """Sum ascending powers of x. No coefficients at all is how a digitizer says that it only has a gain."""
    total = 0j
    for coefficient in reversed(coefficients or (1.0,)):
        total = total * x + coefficient
    return total


@dataclass(frozen=True)
class PolesZeros:
    """A filter given by its roots and normalisation, as written, in the unit that `transfer_function` names."""

    kind: ClassVar[str] = "poles-zeros"
    transfer_function: str
    a0: float
    f0: float | None
    poles: tuple[complex, ...]
    zeros: tuple[complex, ...]

    @property
    def digital(self) -> bool:
        return _is_digital(self.transfer_function)

    def in_radians(self) -> "PolesZeros":
        """Return the same analogue filter with its roots in rad/s."""
        if not _is_in_hertz(self.transfer_function):
            return self
        turn = 2 * pi
        return PolesZeros(
            "LAPLACE (RADIANS/SECOND)",
            self.a0 * prod(turn for _ in self.poles) / prod(turn for _ in self.zeros),
            self.f0,
            tuple(pole * turn for pole in self.poles),
            tuple(zero * turn for zero in self.zeros),
        )

    def evaluate(self, frequency_hz: float, sample_rate_hz: float | None) -> complex:
        x = _z(frequency_hz, sample_rate_hz) if self.digital else _laplace(self.transfer_function, frequency_hz)
        return self.a0 * prod(x - zero for zero in self.zeros) / prod(x - pole for pole in self.poles)


@dataclass(frozen=True)
class Coefficients:
    """A ratio of polynomials in ascending powers of s, or of 1/z if digital."""

    kind: ClassVar[str] = "coefficients"
    transfer_function: str
    numerator: tuple[float, ...]
    denominator: tuple[float, ...]

    @property
    def taps(self) -> tuple[float, ...]:
        """The numerator where this is a FIR filter in all but name, else nothing."""
        return self.numerator if _is_digital(self.transfer_function) and not self.denominator else ()

    def evaluate(self, frequency_hz: float, sample_rate_hz: float | None) -> complex:
        if _is_digital(self.transfer_function):
            x = _z(-frequency_hz, sample_rate_hz)
        else:
            x = _laplace(self.transfer_function, frequency_hz)
        if len(self.numerator) < 2 and len(self.denominator) < 2:
            x = 0  # A constant needs no sample rate, without which x is undefined.
        return _series(self.numerator, x) / _series(self.denominator, x)


@dataclass(frozen=True)
class FIR:
    """A finite impulse response. `coefficients` are as listed; `taps` has them with their symmetry unfolded."""

    kind: ClassVar[str] = "fir"
    symmetry: str
    coefficients: tuple[float, ...]

    @property
    def taps(self) -> tuple[float, ...]:
        mirrored = {"EVEN": self.coefficients[::-1], "ODD": self.coefficients[-2::-1]}
        return self.coefficients + mirrored.get(self.symmetry, ())

    def evaluate(self, frequency_hz: float, sample_rate_hz: float | None) -> complex:
        return Coefficients("DIGITAL", self.taps, ()).evaluate(frequency_hz, sample_rate_hz)


@dataclass(frozen=True)
class ResponsePoint:
    frequency_hz: float
    amplitude: float
    phase_deg: float


@dataclass(frozen=True)
class ResponseList:
    """A measured response. It is interpolated linearly, and undefined outside its range."""

    kind: ClassVar[str] = "list"
    points: tuple[ResponsePoint, ...]

    def evaluate(self, frequency_hz: float, sample_rate_hz: float | None) -> complex:
        points = sorted(self.points, key=lambda point: point.frequency_hz)
        if not points or not points[0].frequency_hz <= frequency_hz <= points[-1].frequency_hz:
            return UNDEFINED
        place = bisect_left(points, frequency_hz, key=lambda point: point.frequency_hz)
        low = points[max(place - 1, 0)]
        high = points[place]
        share = (frequency_hz - low.frequency_hz) / (high.frequency_hz - low.frequency_hz) if place else 0
        # Phases wrap, so go the short way round.
        turn_deg = (high.phase_deg - low.phase_deg + 180) % 360 - 180
        amplitude = low.amplitude + share * (high.amplitude - low.amplitude)
        return cmath.rect(amplitude, radians(low.phase_deg + share * turn_deg))


@dataclass(frozen=True)
class Polynomial:
    """A non-linear sensor: its input as a series in ascending powers of its output."""

    kind: ClassVar[str] = "polynomial"
    approximation: str
    frequency_lower_hz: float | None
    frequency_upper_hz: float | None
    approximation_lower: float | None
    approximation_upper: float | None
    maximum_error: float | None
    coefficients: tuple[float, ...]

    def evaluate(self, frequency_hz: float, sample_rate_hz: float | None) -> complex:
        """Return the gain for small outputs, which is the inverse of the linear term."""
        return complex(1 / self.coefficients[1]) if any(self.coefficients[1:2]) else UNDEFINED


Filter = PolesZeros | Coefficients | FIR | ResponseList | Polynomial


@dataclass(frozen=True)
class Decimation:
    """How a digital stage lowers the sample rate, and the delay that this causes."""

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
        """Return the delay that the recorder took off its time stamps."""
        taps = self.filter.taps if isinstance(self.filter, FIR | Coefficients) else ()
        # Like evalresp, take a symmetric filter's delay as corrected: real files often state 0 though it was.
        if len(taps) > 1 and taps == taps[::-1] and sample_rate_hz:
            return (len(taps) - 1) / 2 / sample_rate_hz
        # It also applies a stated correction to FIR filters alone.
        return (self.decimation.correction_s or 0) if taps and self.decimation else 0

    def _level(self, filter: Filter, sample_rate_hz: float | None) -> float:
        """Return what to divide the filter by, so that it is 1 at the frequency of the stage's gain.

        The gain is that of the whole stage there, but many filters are not scaled so.
        """
        if self.gain is None or self.gain_frequency_hz is None or isinstance(filter, Polynomial):
            return 1
        if isinstance(filter, PolesZeros) and filter.f0 == self.gain_frequency_hz:
            return 1
        try:
            level = abs(filter.evaluate(self.gain_frequency_hz, sample_rate_hz))
        except ZeroDivisionError:
            return 1
        # A high-pass filter whose gain is given at 0 Hz has nothing there to scale by.
        return level if 1e-12 < level < inf else 1


def read_stage(element: _Element, note: Note) -> Stage:
    """Read a Stage element."""
    filter_element = next((child for child in element if child.tag in _FILTERS), None)
    decimation = element.find("Decimation")
    number = element.get("number", "").strip()
    return Stage(
        number=int(number) if number.isdecimal() and len(number) < 19 else None,
        filter=None if filter_element is None else _FILTERS[str(filter_element.tag)](filter_element, note),
        input_units=None if filter_element is None else fields.text(filter_element, "InputUnits/Name"),
        output_units=None if filter_element is None else fields.text(filter_element, "OutputUnits/Name"),
        decimation=None if decimation is None else _decimation(decimation, note),
        gain=fields.number(element, "StageGain/Value", note),
        gain_frequency_hz=fields.number(element, "StageGain/Frequency", note),
    )


def read_polynomial(element: _Element, note: Note) -> Polynomial:
    """Read a Polynomial or an InstrumentPolynomial."""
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
        return tuple(_root(each, note) for each in element.findall(name))

    return PolesZeros(
        _choice(element, "PzTransferFunctionType", "LAPLACE (RADIANS/SECOND)"),
        _number_or_nan(element, "NormalizationFactor", note) if fields.text(element, "NormalizationFactor") else 1.0,
        fields.number(element, "NormalizationFrequency", note),
        roots("Pole"),
        roots("Zero"),
    )


def _root(element: _Element, note: Note) -> complex:
    return complex(_number_or_nan(element, "Real", note), _number_or_nan(element, "Imaginary", note))


def _coefficients(element: _Element, note: Note) -> Coefficients:
    return Coefficients(
        _choice(element, "CfTransferFunctionType", "DIGITAL"),
        _numbers(element, "Numerator", note),
        _numbers(element, "Denominator", note),
    )


def _fir(element: _Element, note: Note) -> FIR:
    return FIR(_choice(element, "Symmetry", "NONE"), _numbers(element, "NumeratorCoefficient", note))


def _response_list(element: _Element, note: Note) -> ResponseList:
    points = []
    for point in element.findall("ResponseListElement"):
        values = [_number_or_nan(point, name, note) for name in ("Frequency", "Amplitude", "Phase")]
        points.append(ResponsePoint(*values))
    return ResponseList(tuple(points))


def _choice(parent: _Element, name: str, default: str) -> str:
    return " ".join((fields.text(parent, name) or default).upper().split())


def _number_or_nan(parent: _Element, name: str, note: Note) -> float:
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


@dataclass(frozen=True)
class Response:
    """A channel's instrument response.

    `poles` and `zeros` are those of all analogue stages, in rad/s; digital roots stay in `stages`.

    `a0` is the product of those stages' normalisation factors and `f0` the first one's frequency in Hz. They
    normalise, and are not the gain: that is `sensitivity`, in output units per input unit. A non-linear
    instrument has a `polynomial` in its place.
    """

    poles: tuple[complex, ...]
    zeros: tuple[complex, ...]
    a0: float | None
    f0: float | None
    sensitivity: float | None
    sensitivity_frequency_hz: float | None
    input_units: str | None
    output_units: str | None
    polynomial: Polynomial | None
    stages: tuple[Stage, ...]

    def as_dict(self, stages: bool = False) -> dict[str, Any]:
        """Return strict JSON data: a complex number is [real, imaginary], and an unreadable one null."""
        data = {name: value for name, value in vars(self).items() if name != "stages"}
        data["polynomial"] = asdict(self.polynomial) if self.polynomial else None
        if stages:
            data["stages"] = [_flatten(stage) for stage in self.stages]
        return {name: _strict(value) for name, value in data.items()}

    def evaluate(self, frequency_hz: float) -> complex:
        """Return `output_units` per `input_units` through every stage; NaN where the file leaves it undefined."""
        try:
            if not self.stages:
                overall = self.polynomial.evaluate(frequency_hz, None) if self.polynomial else UNDEFINED
                return overall if self.sensitivity is None else complex(self.sensitivity)
            value = self._through_stages(frequency_hz)
            if self.sensitivity and self.sensitivity_frequency_hz is not None and not self._gains_are_complete():
                value *= self.sensitivity / abs(self._through_stages(self.sensitivity_frequency_hz))
        except (ArithmeticError, ValueError):
            # On a pole, or with values too large for a float.
            return UNDEFINED
        return value

    def _gains_are_complete(self) -> bool:
        return all(stage.gain is not None for stage in self.stages)

    def _through_stages(self, frequency_hz: float) -> complex:
        value = 1 + 0j
        rate_hz = None
        for stage in self.stages:
            # A digital stage that does not decimate may leave out its rate, which is then what the last one gave.
            if stage.decimation and stage.decimation.input_sample_rate_hz:
                rate_hz = stage.decimation.input_sample_rate_hz
            value *= stage.evaluate(frequency_hz, rate_hz)
            if rate_hz and stage.decimation and stage.decimation.factor:
                rate_hz /= stage.decimation.factor
        return value


def read_response(channel_element: _Element, note: Note = fields.ignore) -> Response | None:
    """Return the response of a Channel, or None if it states none.

    `note` hears of unreadable values in the stages; those of the sensitivity come with the channel's epoch.
    """
    element = channel_element.find("Response")
    if element is None:
        return None
    stages = tuple(read_stage(stage, note) for stage in element.findall("Stage"))
    polynomial = element.find("InstrumentPolynomial")
    if not stages and polynomial is None and element.find("InstrumentSensitivity") is None:
        return None
    filters = (stage.filter for stage in stages)
    analogue = [each.in_radians() for each in filters if isinstance(each, PolesZeros) and not each.digital]
    inputs = [*_overall_units(element, "InputUnits"), *(stage.input_units for stage in stages)]
    outputs = [*_overall_units(element, "OutputUnits"), *(stage.output_units for stage in reversed(stages))]
    return Response(
        poles=tuple(pole for each in analogue for pole in each.poles),
        zeros=tuple(zero for each in analogue for zero in each.zeros),
        a0=prod(each.a0 for each in analogue) if analogue else None,
        f0=analogue[0].f0 if analogue else None,
        sensitivity=fields.number(element, "InstrumentSensitivity/Value", fields.ignore),
        sensitivity_frequency_hz=fields.number(element, "InstrumentSensitivity/Frequency", fields.ignore),
        input_units=next(filter(None, inputs), None),
        output_units=next(filter(None, outputs), None),
        polynomial=None if polynomial is None else read_polynomial(polynomial, note),
        stages=stages,
    )


def _overall_units(response: _Element, side: str) -> list[str | None]:
    return [fields.text(response, f"{name}/{side}/Name") for name in ("InstrumentSensitivity", "InstrumentPolynomial")]


def _flatten(stage: Stage) -> dict[str, Any]:
    """Return a stage's fields and its filter's in one mapping."""
    data = {"number": stage.number, "kind": stage.kind, **asdict(stage)}
    data |= data.pop("filter") or {}
    if isinstance(stage.filter, FIR):
        data["taps"] = stage.filter.taps
    return data


def _strict(value: Any) -> Any:
    """Return data that strict JSON can hold."""
    if isinstance(value, complex):
        return [_strict(value.real), _strict(value.imag)]
    if isinstance(value, dict):
        return {name: _strict(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value
