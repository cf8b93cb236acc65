"""Make a seeded random mission in the style of the paper's experiments."""

import json
from argparse import ArgumentParser, Namespace

from tsp_gcs_planner.formats.mission_file import mission_to_dict, save_mission
from tsp_gcs_planner.formats.output import check_output
from tsp_gcs_planner.model.generate import RADIUS, generate_mission


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("regions", type=int, metavar="N", help="the number of polytopes")
    parser.add_argument("--dimension", type=int, default=2, metavar="D", help="(default: 2)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    parser.add_argument(
        "--side", type=float, metavar="L", help="of the cube that holds the centres (default: N)"
    )
    parser.add_argument(
        "--radius",
        type=float,
        nargs=2,
        default=RADIUS,
        metavar=("LEAST", "MOST"),
        help="of the sphere that a polytope's vertices are on (default: %(default)s)",
    )
    parser.add_argument("--output", metavar="FILE", help="YAML or JSON (default: print JSON)")


def run(arguments: Namespace) -> int:
    if arguments.output is not None:
        check_output(arguments.output)
    shape = {name: getattr(arguments, name) for name in ("dimension", "seed", "side", "radius")}
    mission = generate_mission(arguments.regions, **shape)
    if arguments.output is None:
        print(json.dumps(mission_to_dict(mission)), flush=True)
    else:
        save_mission(mission, arguments.output)
    return 0
