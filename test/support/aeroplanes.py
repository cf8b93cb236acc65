"""An aeroplane that flies waypoints in still air, as each autopilot's default guidance steers.

It banks with a lag, and by no more than 45 degrees. Positions are complex numbers.
"""

from cmath import exp, phase
from itertools import pairwise
from math import asin, pi, sin

import numpy as np

STEP, BANK_SECONDS, MAX_ACCELERATION = 0.05, 0.5, 9.81


def ardupilot(speed, aside, bend, radius):
    """L1 guidance: the course to the leg that it wants, its gain, and the distance to accept at."""
    period, damping, default_radius = 17, 0.75, 90
    ahead = damping * period * speed / pi
    course = -asin(np.clip(aside / ahead, -0.7071, 0.7071))
    accepted = int(radius) or min(default_radius, ahead) * min(bend / (pi / 2), 1)
    return course, 4 * damping**2 * speed / ahead, accepted


def px4(speed, aside, *_):
    """The same for NPFG, which ignores a waypoint's own radius."""
    period, damping, switch = 10, 0.7, 0.32
    bound = speed * period * damping
    course = -np.sign(aside) * pi / 2 * (1 - (1 - min(abs(aside) / bound, 1)) ** 2)
    return course, 4 * pi * damping / period, max(10, switch * bound)


def track_of(corners, radii, speed, guidance):
    """From the first corner, along the first leg, until it accepts the last."""
    places = corners[:, 0] + 1j * corners[:, 1]
    legs = np.diff(places)
    bends = np.abs(np.angle(np.r_[legs[1:] / legs[:-1], 1]))
    track, heading, acceleration = [places[0]], phase(legs[0]), 0.0
    for (start, goal), bend, radius in zip(pairwise(places), bends, radii[1:]):
        along = (goal - start) / abs(goal - start)
        while (offset := (track[-1] - goal) / along).real < 0:
            course, gain, accepted = guidance(speed, offset.imag, bend, radius)
            if abs(offset) <= accepted:
                break
            error = np.clip(phase(along * exp(1j * (course - heading))), -pi / 2, pi / 2)
            wanted = np.clip(gain * speed * sin(error), -MAX_ACCELERATION, MAX_ACCELERATION)
            acceleration += (wanted - acceleration) * STEP / BANK_SECONDS
            heading += acceleration / speed * STEP
            track.append(track[-1] + speed * STEP * exp(1j * heading))
    return np.column_stack([np.real(track), np.imag(track)])
