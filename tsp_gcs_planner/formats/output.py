"""Writing files whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from tsp_gcs_planner.formats.text import FilePath
from tsp_gcs_planner.model.errors import InvalidOption


def check_output(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Raises InvalidOption if the file cannot be written, so that no work is done in vain."""
    target = os.path.realpath(path)
    exists = os.path.exists(target)
    if exists and any(
        os.path.exists(other) and os.path.samefile(target, other) for other in inputs
    ):
        raise InvalidOption(f"{path}: it is an input, and will not be overwritten")
    if os.path.isdir(target):
        raise InvalidOption(f"{path}: it is a folder; name a file")
    if is_stream(path):
        return
    if not os.path.isdir(os.path.dirname(target)):
        raise InvalidOption(f"{path}: its folder does not exist")
    if not os.access(os.path.dirname(target), os.W_OK) or (
        exists and not os.access(target, os.W_OK)
    ):
        raise InvalidOption(f"{path}: no permission to write it")


def write_whole(path: FilePath, data: str | bytes) -> None:
    """Replaces the file in one step. After an OSError, the old file is as it was."""
    content = data.encode() if isinstance(data, str) else data
    if is_stream(path):
        Path(path).write_bytes(content)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def is_stream(path: FilePath) -> bool:
    """A pipe or a device is written to, since replacing it would destroy it."""
    return os.path.exists(path) and not os.path.isfile(path)
