"""The kinds of filter that a response stage can hold, each with its transfer function."""

import cmath
from bisect import bisect_left
from dataclasses import dataclass
from math import nan, pi, prod, radians
from typing import ClassVar

UNDEFINED = complex(nan, nan)


def _is_digital(transfer_function: str) -> bool:
    return "DIGITAL" in transfer_function


def _is_in_hertz(transfer_function: str) -> bool:
    return "HERTZ" in transfer_function or "HZ" in transfer_function


def _laplace(transfer_function: str, frequency_hz: float) -> complex:
    return 1j * frequency_hz * (1 if _is_in_hertz(transfer_function) else 2 * pi)


def _z(frequency_hz: float, sample_rate_hz: float | None) -> complex:
    return cmath.exp(2j * pi * frequency_hz / sample_rate_hz) if sample_rate_hz else UNDEFINED


def _series(coefficients: tuple[float, ...], x: complex) -> complex:
    """Sum ascending powers of x. No coefficients at all is how a digitizer says that it only has a gain."""
    total = 0j
    for coefficient in reversed(coefficients or (1.0,)):
        total = total * x + coefficient
    return total


@dataclass(frozen=True)
class PolesZeros:
    """Roots and normalisation as written, in the unit that `transfer_function` names."""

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
        constant = len(self.numerator) < 2 and len(self.denominator) < 2
        x = 0 if constant else x
        return _series(self.numerator, x) / _series(self.denominator, x)


@dataclass(frozen=True)
class FIR:
    """`coefficients` are as listed; `taps` is the whole filter, with its symmetry unfolded."""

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
        low, high = points[max(place - 1, 0)], points[place]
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
