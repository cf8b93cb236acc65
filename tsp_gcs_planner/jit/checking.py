"""The checked mode, for tests: with $TSP_GCS_CHECKED set to 1, kernels are slower but raise
IndexError for an index out of bounds, and ValueError for an array that their Struct was not given.
"""

import os
from typing import Any

from llvmlite import ir

IS_CHECKED = os.environ.get("TSP_GCS_CHECKED") == "1"


def raise_if(context: Any, builder: Any, condition: Any, error: type[Exception], what: str) -> None:
    """Emits code that raises if the condition holds, and names the function being compiled."""
    # One block for each message keeps the code, and so the compile, short.
    blocks = vars(builder.function).setdefault("raising_blocks", {})
    if what not in blocks:
        blocks[what] = builder.append_basic_block()
        message = f"{what}, in {context.fndesc.modname}.{context.fndesc.qualname}"
        context.call_conv.return_user_exc(ir.IRBuilder(blocks[what]), error, (message,))
    onwards = builder.append_basic_block()
    builder.cbranch(condition, blocks[what], onwards)
    builder.position_at_end(onwards)
