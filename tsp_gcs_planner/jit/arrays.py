"""The array types that the model and the kernels share. This module does not load Numba."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

# It sizes the vectors that kernels keep on the stack.
MAX_DIMENSION = 64
