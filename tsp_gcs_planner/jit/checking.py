"""The checked mode, for tests: with $TSP_GCS_CHECKED set to 1, kernels are slower but raise
IndexError for an index out of bounds, and ValueError for an array that their Struct was not given.
"""

import os

IS_CHECKED = os.environ.get("TSP_GCS_CHECKED") == "1"
