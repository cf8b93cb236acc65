"""Print the paper's lower bounds for a mission side by side, each under its own time limit."""

import json
import os
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from threading import Event
from typing import Any

from tsp_gcs_planner.cli.arguments import add_search_arguments, search_options
from tsp_gcs_planner.cli.mission_flags import MissionReader, add_mission_arguments
from tsp_gcs_planner.cli.progress import progress_line
from tsp_gcs_planner.cli.terminal import cancel_on_interrupt, printable
from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.formats.output import check_output
from tsp_gcs_planner.model.errors import InvalidOption, SolverUnavailable, TooLarge
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result, relative_gap
from tsp_gcs_planner.plot.figure import picture_format, save_figure

BOUNDS = (
    "auto",
    "weighted_one_tree",
    "tsp_relaxation",
    "tsp_relaxation_cuts",
    "mot_relaxation",
    "agcs_relaxation",
)
_FIELDS = ("lower_bound", "solve_seconds", "solver", "stop_reason", "notes")
_UNFINISHED = {"time_limit": "out of time", "cancelled": "interrupted", "memory_limit": "no memory"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a mission, in any format that plan reads")
    add_search_arguments(parser, "time_limit", "seed", "solver")
    add_mission_arguments(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one line of JSON")
    group.add_argument(
        "--plot-bounded", metavar="FILE", help="draw bounded against realized edges of two tours"
    )
    group.add_argument(
        "--plot-lattice", metavar="FILE", help="draw the lattice with the best tour's path"
    )


def run(arguments: Namespace) -> int:
    options = search_options(arguments) | {"gap": 0.0}
    mission = MissionReader(arguments).read(arguments.file)
    with naming(arguments.file), cancel_on_interrupt() as cancel:
        _check_plots(mission, arguments)
        outcomes = _outcomes(mission, options, cancel)
        results = [each for each in outcomes.values() if isinstance(each, Result)]
        best = min(results, key=lambda result: result.cost)
        rows = [_row(method, outcome, best.cost) for method, outcome in outcomes.items()]
        document = {"version": 1, "file": arguments.file, "cost": best.cost, "bounds": rows}
        print(json.dumps(document) if arguments.json else _table(document), flush=True)
        if arguments.plot_lattice is not None:
            from tsp_gcs_planner.plot.lattice import lattice_figure

            save_figure(lattice_figure(mission, best), arguments.plot_lattice)
        if arguments.plot_bounded is not None:
            from tsp_gcs_planner.plot.bounded import bounded_figure

            tours = {"bounded_bb": _plan(mission, "bounded_bb", options, cancel), "best": best}
            save_figure(bounded_figure(mission, tours), arguments.plot_bounded)
    return 0


def _check_plots(mission: Mission, arguments: Namespace) -> None:
    paths = [path for path in (arguments.plot_bounded, arguments.plot_lattice) if path is not None]
    for path in paths:
        picture_format(path)
        check_output(path, [arguments.file])
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InvalidOption("the two pictures need different names")
    if arguments.plot_lattice is not None:
        from tsp_gcs_planner.plot.lattice import check_drawable

        check_drawable(mission)


def _outcomes(mission: Mission, options: dict[str, Any], cancel: Event) -> dict[str, Result | str]:
    """Each bound's result, or the reason that it was refused."""
    # A discarded plan loads CVXPY, so that no row's time limit pays for that.
    with suppress(SolverUnavailable):
        _plan(generate_mission(2), "tsp_relaxation", {"time_limit": 60}, cancel)
    outcomes: dict[str, Result | str] = {}
    for method in BOUNDS:
        try:
            outcomes[method] = _plan(mission, method, options, cancel)
        except (TooLarge, SolverUnavailable) as refusal:
            outcomes[method] = str(refusal)
        if cancel.is_set():
            break
    return outcomes


def _plan(mission: Mission, method: str, options: dict[str, Any], cancel: Event) -> Result:
    # Imported late, so that bad input is refused before the compiler is loaded.
    from tsp_gcs_planner.planner import plan

    with progress_line(options["time_limit"]) as show:
        options = options | {"method": method}
        return plan(mission, trajectory=False, progress=show, cancel=cancel, **options)


def _row(method: str, outcome: Result | str, cost: float) -> dict[str, Any]:
    if isinstance(outcome, str):
        return {"method": method, "refused": outcome}
    fields = {name: getattr(outcome, name) for name in _FIELDS}
    return {"method": method, "gap": relative_gap(cost, outcome.lower_bound), **fields}


def _table(document: dict[str, Any]) -> str:
    lines = [
        f"{document['file']}: the best tour found costs {document['cost']:.6g}",
        f"{'method':21}{'bound':>11}{'gap':>9}{'seconds':>9}  solver",
    ]
    for row in document["bounds"]:
        if "refused" in row:
            lines.append(f"{row['method']:21}refused: {row['refused']}")
            continue
        remarks = [row["solver"], _UNFINISHED.get(row["stop_reason"]), *row["notes"]]
        lines.append(
            f"{row['method']:21}{row['lower_bound']:11.6g}{row['gap']:9.2%}"
            f"{row['solve_seconds']:9.3f}  {', '.join(filter(None, remarks))}".rstrip()
        )
    return printable("\n".join(lines))
