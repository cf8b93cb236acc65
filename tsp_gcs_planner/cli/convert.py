"""Turn any input, with the flags that set its keys, into a mission file."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tsp_gcs_planner.cli.mission_flags import MissionReader, add_mission_arguments
from tsp_gcs_planner.formats.export.exporting import WRITERS
from tsp_gcs_planner.formats.maps.map_file import files_of_maps
from tsp_gcs_planner.formats.mission_file import mission_to_dict, save_mission
from tsp_gcs_planner.formats.output import check_output
from tsp_gcs_planner.model.errors import InvalidOption


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="in any format that plan reads")
    parser.add_argument("--output", metavar="FILE", help="YAML or JSON (default: print JSON)")
    add_mission_arguments(parser)


def run(arguments: Namespace) -> int:
    mission = MissionReader(arguments).read(arguments.file)
    if arguments.output is None:
        print(json.dumps(mission_to_dict(mission)), flush=True)
        return 0
    if Path(arguments.output).suffix.lower() in (*WRITERS, ".csv", ".tsv"):
        raise InvalidOption(
            f"{arguments.output}: convert writes YAML or JSON; plan --output writes this format"
        )
    check_output(arguments.output, [arguments.file, *files_of_maps(mission)])
    save_mission(mission, arguments.output)
    return 0
