from importlib.util import find_spec

import pytest

BUILT = find_spec("rclpy") is not None and find_spec("tsp_gcs_planner.action") is not None


def pytest_ignore_collect(collection_path):
    """Without ROS, the one test that is left skips with the reason, or fails in CI."""
    return None if BUILT or collection_path.name == "test_package.py" else True


@pytest.fixture(scope="session")
def ros():
    import rclpy

    from tsp_gcs_planner.ros.tools.local import isolate

    isolate()
    rclpy.init()
    yield
    rclpy.try_shutdown()


@pytest.fixture(scope="session")
def shared_rig(ros):
    from ros.rig import Rig

    with Rig() as rig:
        rig.start_planner()
        yield rig


@pytest.fixture
def rig(shared_rig):
    """The node that most tests share, at its default parameters."""
    yield shared_rig
    shared_rig.restore()


@pytest.fixture
def bare_rig(ros):
    """A namespace with no node in it yet."""
    from ros.rig import Rig

    with Rig() as rig:
        yield rig
