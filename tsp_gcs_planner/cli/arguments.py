"""The flags of the search, which subcommands share."""

from argparse import ArgumentParser, Namespace, _ArgumentGroup
from dataclasses import asdict, fields
from typing import Any

from tsp_gcs_planner.methods import METHODS, check_method
from tsp_gcs_planner.model.options import EDGE_COSTS, SOLVERS, Options

_SEARCH_FLAGS = {
    "method": (str, "NAME", f"one of {', '.join(METHODS)}"),
    "time_limit": (float, "SECONDS", "for each file, reading and writing included"),
    "gap": (float, "G", "stop once (cost - lower bound) / cost is at most this"),
    "seed": (int, "N", "one seed gives one answer, unless the time limit cuts in"),
    "solver": (str, "NAME", f"for the conic programs: {', '.join(SOLVERS)}"),
    "edge_costs": (str, "NAME", f"for the paper's heuristics: {', '.join(EDGE_COSTS)}"),
    "agcs_max_regions": (int, "N", "auto uses agcs up to this many regions"),
}


def add_search_arguments(parser: ArgumentParser, *names: str) -> _ArgumentGroup:
    """Adds the flags for the named fields of Options, or for all of them. Returns their group."""
    group = parser.add_argument_group("search")
    for name in names or _SEARCH_FLAGS:
        kind, metavar, text = _SEARCH_FLAGS[name]
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=kind,
            default=getattr(Options, name),
            metavar=metavar,
            help=f"{text} (default: %(default)s)",
        )
    return group


def search_options(arguments: Namespace) -> dict[str, Any]:
    """The checked keyword arguments for `plan`."""
    names = [field.name for field in fields(Options) if field.name in arguments]
    if "method" in names:
        check_method(arguments.method)
    return asdict(Options(**{name: getattr(arguments, name) for name in names}))
