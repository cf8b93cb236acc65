"""The `tsp-gcs` command: one module for each subcommand."""
