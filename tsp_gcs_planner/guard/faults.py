"""What happens when the planner catches a fault of its own."""

import logging
import os


class PlannerFault(AssertionError):
    """Raised in place of a recovery when $TSP_GCS_STRICT is 1, as it is in the tests."""


def report_fault(fault: str, recovery: str, notes: list[str]) -> None:
    """Records the fault once, in the log and the notes. The caller then recovers."""
    if os.environ.get("TSP_GCS_STRICT") == "1":
        raise PlannerFault(fault)
    note = f"a fault in the planner was caught: {fault}; {recovery}"
    if note not in notes:
        notes.append(note)
        logging.getLogger("tsp_gcs_planner").error("%s. Please report this mission.", note)
