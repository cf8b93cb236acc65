"""The `tsp-gcs` process, which `python -m tsp_gcs_planner` starts too."""

import gc


def run() -> int:
    # Loading Numba makes many objects that live to the end. Searching them for garbage, on the way
    # and again at exit, would take a good part of a short run.
    gc.set_threshold(500_000)
    from tsp_gcs_planner.cli.main import main

    try:
        return main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    raise SystemExit(run())
