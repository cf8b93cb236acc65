"""Context managers for files: the place in errors, and no garbage collection."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from tsp_gcs_planner.formats.text import FilePath
from tsp_gcs_planner.model.errors import PlannerError


@contextmanager
def naming(place: FilePath) -> Iterator[None]:
    """Puts a file's name, or a place in one, before the message of an error of ours."""
    try:
        yield
    except PlannerError as error:
        error.args = (f"{place}: {error}",)
        raise


@contextmanager
def collector_paused() -> Iterator[None]:
    """A large file is millions of objects and no cycles; looking for some doubles the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
