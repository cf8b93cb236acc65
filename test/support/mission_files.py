"""Sample files, and missions read from text."""

from pathlib import Path

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.formats.mission_file import mission_to_dict

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
EXAMPLE_MISSIONS = sorted({*EXAMPLES.glob("*.yaml")} - {*EXAMPLES.glob("*_map.yaml")})
SAMPLES = ROOT / "test" / "formats" / "samples"
MISSION_SAMPLES = [
    "mission_v1.yaml",
    "mission_v1.json",
    "waypoints.csv",
    "nodes.tsp",
    "disks.txt",
    "mission_world.yaml",
    "mission_budget.yaml",
    "poses.yaml",
    "degrees.csv",
    "field.geojson",
    "field.kml",
    "field.gpx",
    "field.plan",
    "field.waypoints",
]


def sample_text(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def sample_document(name, **options):
    return mission_to_dict(load_mission(SAMPLES / name, **options))


def mission_in(folder, content, name="input", **options):
    """The mission in the text or bytes. By default the file's name tells nothing."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_mission(path, **options)


def document_of(folder, content, name="input", **options):
    return mission_to_dict(mission_in(folder, content, name, **options))
