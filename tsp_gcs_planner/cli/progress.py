"""The line that shows a search at work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from math import isfinite
from typing import Any

from tsp_gcs_planner.model.result import PREPARING, Progress


def describe(progress: Progress) -> str:
    if progress.phase == PREPARING:
        return f"preparing the world, {progress.elapsed:.0f} s"
    if not isfinite(progress.upper_bound):
        return progress.phase
    reward = f"reward {progress.reward:.6g} of at most {progress.reward_bound:.6g}, "
    return (reward if progress.reward_bound else "") + (
        f"cost {progress.upper_bound:.6g}, bound {progress.lower_bound:.6g}, "
        f"gap {progress.gap:.2%}, {progress.phase}"
    )


@contextmanager
def progress_line(time_limit: float) -> Iterator[Callable[[Progress], None] | None]:
    """A callback that redraws one line of standard error, or None if that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    bar: Any = None
    layout = (
        "{bar:12} {n:.1f}/{total:.3g} s  {desc}" if isfinite(time_limit) else "{n:.1f} s  {desc}"
    )

    def show(progress: Progress) -> None:
        nonlocal bar
        # Made at the first report, so that a notice about compiling gets a line of its own.
        if bar is None:
            style: dict[str, Any] = {"bar_format": layout, "leave": False, "miniters": 0}
            bar = stack.enter_context(tqdm(desc=describe(progress), total=time_limit, **style))
        bar.set_description_str(describe(progress), refresh=False)
        used = 0.0 if progress.phase == PREPARING else min(progress.elapsed, time_limit)
        bar.update(used - bar.n)

    with ExitStack() as stack:
        yield show
