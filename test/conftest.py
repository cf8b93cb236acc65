"""A fault that the planner would recover from on a robot fails a test, in child processes too."""

import os
from math import inf

import pytest

os.environ["TSP_GCS_STRICT"] = "1"


@pytest.fixture
def slow_to_cancel(monkeypatch):
    """However busy the machine is, a first plan is found before a cancel takes effect."""
    monkeypatch.setattr("tsp_gcs_planner.cancelling._SECONDS_DESPITE_CANCEL", inf)
