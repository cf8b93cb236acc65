"""The process that plans dry runs: a second worker, to which the live one never gives way."""

from tsp_gcs_planner.ros.node.processes.worker import NICENESS, main

if __name__ == "__main__":
    main(2 * NICENESS)
