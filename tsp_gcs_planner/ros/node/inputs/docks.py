"""The places within the clearance that the robot has come from, and so may return to."""

from contextlib import suppress

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.ros.common.frames import Frames
from tsp_gcs_planner.ros.convert.errors import GoalError
from tsp_gcs_planner.ros.node.parameters import Parameters

# A site has a few docks, but a robot also halts near walls on its way. The oldest are forgotten.
_MAX_PLACES = 1000


class Docks:
    def __init__(self, parameters: Parameters, frames: Frames) -> None:
        self._parameters, self._frames = parameters, frames
        self._places: dict[tuple[str, int], list[Array]] = {}

    def add(self, frame: str, position: Array) -> None:
        places = self._places.setdefault((frame, len(position)), [])
        places.append(position)
        del places[:-_MAX_PLACES]

    def has(self, frame: str, position: Array) -> bool:
        """Whether one is within `visit_tolerance`: a dock's listed pose is not the measured one."""
        for (source, dimension), places in self._places.items():
            if dimension == len(position):
                with suppress(GoalError):
                    here = self._frames.lookup(frame, source, dimension, "the end").points(position)
                    nearest = np.linalg.norm(np.subtract(places, here), axis=1).min()
                    if nearest <= self._parameters.settings.visit_tolerance:
                        return True
        return False
