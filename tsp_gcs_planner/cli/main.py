"""Plans tours that touch every region of a mission, and proves how good they are."""

import argparse
import io
import logging
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module

from tsp_gcs_planner import __version__
from tsp_gcs_planner.cli.terminal import FAILED, PrintableFormatter, report

# Each is a module here with `add_arguments(parser)` and `run(arguments) -> exit code`.
COMMANDS = ("plan", "convert", "bounds", "generate", "compile")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tsp-gcs", description=__doc__)
    parser.add_argument("--version", action="version", version=f"tsp-gcs {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"tsp_gcs_planner.cli.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        # A script that abbreviates a flag would break when a flag is added.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _joined(words: Sequence[str]) -> list[str]:
    """argparse would take the value in `--start -3,4` for a flag, so it gets `--start=-3,4`."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in ("--start", "--end") and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done, 2 for bad input and 1 for anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(PrintableFormatter("tsp-gcs: %(message)s"))
    logger = logging.getLogger("tsp_gcs_planner")
    logger.addHandler(handler)
    try:
        arguments = build_parser().parse_args(_joined(sys.argv[1:] if argv is None else argv))
        return arguments.run(arguments)
    except KeyboardInterrupt:
        print("tsp-gcs: interrupted", file=sys.stderr)
        return FAILED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        return report(error)
    finally:
        logger.removeHandler(handler)
