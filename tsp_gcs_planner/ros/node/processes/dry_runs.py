"""The process that plans dry runs: a second worker, at a lower priority than the first."""

from tsp_gcs_planner.ros.node.processes.jobs import NICENESS
from tsp_gcs_planner.ros.node.processes.worker import main

if __name__ == "__main__":
    main(2 * NICENESS)
