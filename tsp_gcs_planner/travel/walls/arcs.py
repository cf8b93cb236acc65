"""Free stretches of a target's rim. A visit anywhere on one is rounded to one of its two ends.

A visit at the share s of the way along an arc goes to the far end with probability s. An arc's
`length` bounds the way between its ends, and its `deviation` how far the mean of the rounded visit
lies from the visit.
"""

from abc import ABC, abstractmethod
from cmath import exp
from functools import cached_property
from itertools import accumulate, pairwise

# A corner this near the middle of a polyline, as a share of its length, is the place to halve it.
_NEAR_THE_MIDDLE = 0.4


class Arc(ABC):
    """Points are complex numbers. No point of the arc is over half its length from `middle`."""

    first: complex
    middle: complex
    last: complex
    length: float
    deviation: float

    @property
    @abstractmethod
    def halves(self) -> tuple["Arc", ...]:
        """Shorter arcs that make up this one."""


class Spot(Arc):
    """A point that stands for all within `radius` of it, each of which it can see."""

    def __init__(self, point: complex, radius: float = 0.0) -> None:
        self.first = self.middle = self.last = point
        self.length, self.deviation = 2 * radius, radius

    @property
    def halves(self) -> tuple[Arc, ...]:
        return (self,)


class Polyline(Arc):
    def __init__(self, corners: list[complex]) -> None:
        self._corners = corners
        self._along = [0.0, *accumulate(abs(b - a) for a, b in pairwise(corners))]
        self.first, self.last, self.length = corners[0], corners[-1], self._along[-1]
        half = self.length / 2
        self._edge = k = next(k for k, along in enumerate(self._along[1:]) if along >= half)
        share = (half - self._along[k]) / (self._along[k + 1] - self._along[k] or 1.0)
        self.middle = corners[k] + share * (corners[k + 1] - corners[k])
        chord = (self.last - self.first) / (self.length or 1.0)
        self.deviation = max(
            abs(corner - self.first - along * chord) for corner, along in zip(corners, self._along)
        )

    @cached_property
    def halves(self) -> tuple[Arc, ...]:
        """Tours often turn at a corner of the rim, so a corner is preferred to the very middle."""
        corners, k = self._corners, self._edge
        off, nearest = min((abs(self._along[at] - self.length / 2), at) for at in (k, k + 1))
        if off < _NEAR_THE_MIDDLE * self.length:
            return Polyline(corners[: nearest + 1]), Polyline(corners[nearest:])
        return (
            Polyline([*corners[: k + 1], self.middle]),
            Polyline([self.middle, *corners[k + 1 :]]),
        )


class Ellipse:
    """The curve center + cos(angle) * axes[0] + sin(angle) * axes[1]."""

    def __init__(self, center: complex, axes: tuple[complex, complex], radius: float) -> None:
        self.center, self.axes, self.radius = center, axes, radius

    def at(self, angle: float) -> complex:
        turn = exp(1j * angle)
        return self.center + turn.real * self.axes[0] + turn.imag * self.axes[1]


class EllipticArc(Arc):
    """The ellipse's largest radius bounds both derivatives of the curve by its angle."""

    def __init__(self, ellipse: Ellipse, begin: float, end: float) -> None:
        self._ellipse, self._angles = ellipse, (begin, (begin + end) / 2, end)
        self.first, self.middle, self.last = map(ellipse.at, self._angles)
        self.length = ellipse.radius * (end - begin)
        self.deviation = ellipse.radius * (end - begin) ** 2 / 8

    @cached_property
    def halves(self) -> tuple[Arc, ...]:
        return tuple(EllipticArc(self._ellipse, *angles) for angles in pairwise(self._angles))


def shortened(arcs: list[Arc], longest: float) -> list[Arc]:
    """The same rim in arcs of at most this length."""
    done, waiting = [], arcs[::-1]
    while waiting:
        arc = waiting.pop()
        if arc.length > longest and len(arc.halves) > 1:
            waiting += arc.halves[::-1]
        else:
            done.append(arc)
    return done
