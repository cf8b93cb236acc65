"""Plan a tour and a trajectory for each mission."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from time import perf_counter

from tsp_gcs_planner.cli.arguments import add_search_arguments, search_options
from tsp_gcs_planner.cli.mission_flags import MissionReader, add_mission_arguments
from tsp_gcs_planner.cli.progress import progress_line
from tsp_gcs_planner.cli.terminal import (
    FAILED,
    cancel_on_interrupt,
    printable,
    report,
    stdout_to_stderr,
)
from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.formats.export.exporting import WRITERS, check_export, export_tour
from tsp_gcs_planner.formats.maps.map_file import files_of_maps
from tsp_gcs_planner.formats.output import check_output, write_whole
from tsp_gcs_planner.formats.result_file import load_result, result_to_json, save_result
from tsp_gcs_planner.formats.result_table import result_to_table
from tsp_gcs_planner.formats.text import logger
from tsp_gcs_planner.model.errors import (
    BlockedEnd,
    BlockedStart,
    InvalidOption,
    NoPlanExists,
    NoPlanFound,
    NoWayFound,
    PlannerError,
    UnreachableRegion,
)
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.plot.figure import picture_format, save_figure

# The share of the cost that a user would pay to keep the order which a crew already knows.
_WORTH_OF_AN_EARLIER_ORDER = 0.01
_DELIMITERS = {".csv": ",", ".tsv": "\t"}
# Writing one result takes about so long, with a trajectory and without, and so does a picture.
_WRITING_SECONDS_PER_REGION = 3e-5
_WRITING_SECONDS_PER_VISIT = 5e-6
_PLOTTING_SECONDS = 1.0
_PLOTTING_SECONDS_PER_REGION = 1e-4


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a mission, a waypoint table or list, GeoJSON, KML, GPX, .plan, .waypoints, "
        "or a file of TSPLIB, OPLib, VRPLIB or Solomon's",
    )
    add_search_arguments(parser).add_argument(
        "--warm-start",
        metavar="RESULT",
        help="an earlier result as JSON, whose order is kept where that costs little",
    )
    add_mission_arguments(parser)
    group = parser.add_argument_group("output", "In a FILE, {name} stands for the mission's name.")
    group.add_argument("--json", action="store_true", help="print one line of JSON for each file")
    group.add_argument("--no-trajectory", action="store_true", help="plan the tour alone")
    group.add_argument("--plot", metavar="FILE", help="save a picture, such as plan.png")
    group.add_argument(
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="save the result as JSON, the sampled trajectory as .csv or .tsv, or the tour as "
        f"{', '.join(WRITERS)}; may be repeated",
    )
    group.add_argument(
        "--sample-step",
        type=float,
        default=0.1,
        metavar="SECONDS",
        help="between the rows of a sampled trajectory (default: %(default)s)",
    )


def run(arguments: Namespace) -> int:
    _check_arguments(arguments)
    reader = MissionReader(arguments)
    codes = {0}
    with cancel_on_interrupt() as cancel:
        for index, file in enumerate(arguments.files):
            if index and cancel.is_set():
                print(f"tsp-gcs: interrupted before {printable(file)}", file=sys.stderr)
                return FAILED
            try:
                _plan_file(file, reader, arguments, cancel)
            except BrokenPipeError:
                raise
            except Exception as error:
                codes.add(report(error))
    return FAILED if FAILED in codes else max(codes)


def _check_arguments(arguments: Namespace) -> None:
    search_options(arguments)
    if not 0 < arguments.sample_step < float("inf"):
        raise InvalidOption(f"--sample-step must be positive seconds, not {arguments.sample_step}")
    patterns = list(arguments.output)
    if arguments.plot is not None:
        picture_format(arguments.plot)
        patterns.append(arguments.plot)
    taken = set()
    for path in (_named(pattern, file) for pattern in patterns for file in arguments.files):
        check_output(path, arguments.files)
        if os.path.realpath(path) in taken:
            raise InvalidOption(
                f"{path} would be written twice; with several missions, put {{name}} in the "
                "output's name, and give the missions different names"
            )
        taken.add(os.path.realpath(path))


def _named(pattern: str, file: str) -> str:
    return pattern.replace("{name}", Path(file).stem)


def _plan_file(file: str, reader: MissionReader, arguments: Namespace, cancel: Event) -> None:
    started = perf_counter()
    mission = reader.read(file)
    _check_outputs(file, mission, arguments)
    options = search_options(arguments)
    if arguments.warm_start is not None:
        options["warm_start"] = load_result(_named(arguments.warm_start, file)).order
        options["warm_start_worth"] = _WORTH_OF_AN_EARLIER_ORDER
    options["time_limit"] = _seconds_to_plan(mission, arguments, perf_counter() - started)
    # Imported late, so that bad input is refused before the compiler is loaded.
    from tsp_gcs_planner.planner import plan

    with (
        _plotting_failure(mission, arguments.plot and _named(arguments.plot, file)),
        naming(file),
        stdout_to_stderr(),
        progress_line(options["time_limit"]) as show,
    ):
        result = plan(
            mission, trajectory=not arguments.no_trajectory, progress=show, cancel=cancel, **options
        )
    try:
        text = result_to_json(result, file) if arguments.json else printable(f"{file}\n{result}")
        print(text, flush=True)
    finally:
        with naming(file):
            _write_files(file, mission, result, arguments)


@contextmanager
def _plotting_failure(mission: Mission, path: str | None) -> Iterator[None]:
    """Draws the world if a place in it cannot be reached. That error stays the one reported."""
    try:
        yield
    except (UnreachableRegion, NoWayFound, NoPlanExists, BlockedStart, BlockedEnd) as error:
        if path is not None and mission.dimension in (2, 3):
            from tsp_gcs_planner.plot.plan import failure_figure

            by_rules = isinstance(error, NoPlanExists | NoPlanFound)
            try:
                save_figure(failure_figure(mission, getattr(error, "ids", ()), by_rules), path)
            except (PlannerError, OSError) as other:
                logger.warning("%s", other)
        raise


def _check_outputs(file: str, mission: Mission, arguments: Namespace) -> None:
    """What can only be checked once the mission is read."""
    for path in (_named(x, file) for x in [*arguments.output, arguments.plot] if x is not None):
        check_output(path, files_of_maps(mission))
        if _is_export(path, mission):
            check_export(mission, path)
        elif Path(path).suffix.lower() in WRITERS:
            logger.warning(
                "%s: the mission has no origin on the Earth, so this is the result as JSON; "
                "with --origin-lat and --origin-lon it is a plan for QGroundControl",
                path,
            )


def _is_export(path: str, mission: Mission) -> bool:
    """A plan is also what anyone might call a result, so that ending alone decides nothing."""
    suffix = Path(path).suffix.lower()
    return suffix in WRITERS and (suffix != ".plan" or mission.origin is not None)


def _seconds_to_plan(mission: Mission, arguments: Namespace, reading_seconds: float) -> float:
    """What reading has left of the time limit, less a share for writing. Some tour always comes."""
    left = arguments.time_limit - reading_seconds
    each = _WRITING_SECONDS_PER_VISIT if arguments.no_trajectory else _WRITING_SECONDS_PER_REGION
    writing = each * len(mission.regions) * (arguments.json + len(arguments.output))
    if arguments.plot is not None:
        writing += _PLOTTING_SECONDS + _PLOTTING_SECONDS_PER_REGION * len(mission.regions)
    return max(left - writing, left / 2, 1e-3)


def _write_files(file: str, mission: Mission, result: Result, arguments: Namespace) -> None:
    for path in (_named(pattern, file) for pattern in arguments.output):
        if delimiter := _DELIMITERS.get(Path(path).suffix.lower()):
            depots = {depot.id for depot in mission.depots}
            write_whole(path, result_to_table(result, arguments.sample_step, delimiter, depots))
        elif _is_export(path, mission):
            export_tour(mission, result, path)
        else:
            save_result(result, path)
    if arguments.plot is not None:
        from tsp_gcs_planner.plot.plan import save_plot

        save_plot(mission, result, _named(arguments.plot, file))
