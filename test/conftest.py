"""A fault that the planner would recover from on a robot fails a test, in child processes too."""

import os

os.environ["TSP_GCS_STRICT"] = "1"
