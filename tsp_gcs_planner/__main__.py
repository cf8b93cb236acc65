"""`python -m tsp_gcs_planner` is `tsp-gcs`."""

from tsp_gcs_planner.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
