"""The libraries that shapes import only when they need them. No goal should wait for one."""

from importlib import import_module


def import_libraries() -> None:
    for name in ("scipy.optimize", "scipy.spatial", "shapely"):
        import_module(name)
