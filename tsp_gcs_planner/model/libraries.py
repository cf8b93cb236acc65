"""The libraries that are imported only when a mission needs them, since that takes long."""

from importlib import import_module


def import_libraries() -> None:
    """Imports them all now, so that no plan waits for one."""
    for name in ("scipy.linalg", "scipy.optimize", "scipy.spatial", "shapely"):
        import_module(name)
    import_module(f"{__package__}.outlines")
