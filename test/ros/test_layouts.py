"""Bags replay only while the layouts stay as released: never change a sample in layouts.json."""

import json
from importlib import import_module
from pathlib import Path
from zlib import crc32

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from tsp_gcs_planner import msg
from tsp_gcs_planner.action import ExecuteMission, PlanMission, PlanTour

RELEASED = json.loads(Path(__file__).with_name("layouts.json").read_text())
ACTION_PARTS = [
    getattr(action, part)
    for action in (PlanTour, PlanMission, ExecuteMission)
    for part in ("Goal", "Result", "Feedback")
]
KINDS = {
    kind.__name__: kind
    for kind in (*vars(msg).values(), *ACTION_PARTS)
    if hasattr(kind, "get_fields_and_field_types")
}


def filled(kind, name=""):
    """A value whose every field depends on that field's name."""
    if not isinstance(kind, str):
        return kind(**{n: filled(t, n) for n, t in kind.get_fields_and_field_types().items()})
    if kind.startswith("sequence<"):
        return [filled(kind[len("sequence<") : -1].partition(",")[0], name)]
    if "/" in kind:
        package, _, message = kind.partition("/")
        return filled(getattr(import_module(f"{package}.msg"), message))
    number = 1 + crc32(name.encode()) % 100
    return {"string": name, "boolean": True, "double": number / 4, "float": number / 4}.get(
        kind, number
    )


def constants(kind):
    values = {name: getattr(kind, name) for name in dir(type(kind)) if name.isupper()}
    return {name: value for name, value in values.items() if not name.startswith("_")}


@pytest.mark.parametrize("name", sorted(KINDS | RELEASED))
def test_a_released_message_still_reads_the_same(name):
    kind, sample = KINDS[name], filled(KINDS[name])
    assert name in RELEASED, f"add its sample: {serialize_message(sample).hex()}"
    assert deserialize_message(bytes.fromhex(RELEASED[name]["cdr"]), kind) == sample
    assert RELEASED[name]["constants"].items() <= constants(kind).items()


def test_the_actions_have_the_same_codes_and_modes():
    assert constants(PlanMission.Result) == constants(PlanTour.Result)
    assert constants(PlanMission.Goal).items() >= constants(PlanTour.Goal).items()
    assert constants(ExecuteMission.Result).items() > constants(PlanTour.Result).items()
    assert constants(msg.Shape) == constants(msg.TargetRegion)


def test_a_mission_that_is_driven_has_the_fields_and_defaults_of_one_that_is_planned():
    driven, planned = ExecuteMission.Goal(), PlanMission.Goal()
    types, of_plans = driven.get_fields_and_field_types(), planned.get_fields_and_field_types()
    assert dict(types.items() - of_plans.items()) == {"on_visit": "string"}
    assert all(getattr(driven, name) == getattr(planned, name) for name in types.keys() & of_plans)
