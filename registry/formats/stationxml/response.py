"""A channel's instrument response, summed up from its stages."""

from dataclasses import asdict, dataclass
from math import isfinite, prod
from typing import Any

from lxml.etree import _Element

from registry.formats.stationxml import fields
from registry.formats.stationxml.fields import Note
from registry.formats.stationxml.stages import (
    FIR,
    UNDEFINED,
    PolesZeros,
    Polynomial,
    Stage,
    read_polynomial,
    read_stage,
)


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
