"""The checked mode, for tests: with $TSP_GCS_CHECKED set to 1, kernels are slower but raise
IndexError for an index out of bounds, and ValueError for an array that their Struct was not given.
"""

import os
import re
from typing import Any

from llvmlite import ir

IS_CHECKED = os.environ.get("TSP_GCS_CHECKED") == "1"


def raise_if(context: Any, builder: Any, condition: Any, error: type[Exception], what: str) -> None:
    """Makes the code that raises, with the name of the function that is being compiled."""
    # One block for each message keeps the code, and so the compile, short.
    blocks = vars(builder.function).setdefault("raising_blocks", {})
    if what not in blocks:
        blocks[what] = builder.append_basic_block()
        message = f"{what}, in {_plain_name(builder.function.name)}"
        context.call_conv.return_user_exc(ir.IRBuilder(blocks[what]), error, (message,))
    onwards = builder.append_basic_block()
    builder.cbranch(condition, blocks[what], onwards)
    builder.position_at_end(onwards)


def _plain_name(mangled: str) -> str:
    """Numba's symbols hold each part of a dotted name after its length."""
    parts, rest = [], mangled.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        parts.append(rest[length.end() : end])
        rest = rest[end:]
    return ".".join(parts)
