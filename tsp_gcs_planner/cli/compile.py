"""Compile the whole solver now, as for an image or a robot, so that no plan has to wait for it."""

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "$TSP_GCS_CACHE_DIR chooses the folder. The code fits only this processor."


def run(arguments: Namespace) -> int:
    from tsp_gcs_planner.jit.cache import cache_folder
    from tsp_gcs_planner.warm_up import load_everything

    load_everything()
    print(f"the solver is compiled; new code is kept in {cache_folder()}", flush=True)
    return 0
