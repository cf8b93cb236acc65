"""The battery, over DDS."""

from math import nan

import pytest
from rclpy.qos import qos_profile_sensor_data
from ros.stage import Stage, ids_of
from sensor_msgs.msg import BatteryState
from support.executions import hall_mission

from tsp_gcs_planner import Ball, TripBudget
from tsp_gcs_planner.execution.simulation import SimulatedBattery
from tsp_gcs_planner.msg import TargetOutcome
from tsp_gcs_planner.ros.convert.extras import extra_of
from tsp_gcs_planner.ros.executor.battery import BatteryListener


def test_a_battery_that_drains_30_percent_faster_than_planned_gets_home_by_a_depot(rig):
    regions = [Ball([5.5, 0.3], 0.4, id="bay", reward=3), Ball([9, 5.5], 0.3, id="far", reward=1)]
    depots, metres = [Ball([3.5, 0.3], 0.4, id="dock", dwell=0.3)], 9.8
    mission = hall_mission("omni", regions=regions, depots=depots, budget=TripBudget(length=metres))
    stage = Stage(rig, mission, battery_reserve=0.15)
    # It charges slowly, or it could be full before the dwell ends, and never be seen charging.
    battery = SimulatedBattery(metres=metres / 0.85 / 1.3, chargers=depots, seconds_to_charge=8)
    stage.robot.battery, levels = battery, []
    rig.repeat(0.02, lambda: levels.append(battery.level))
    result = stage.finish(sent := stage.set_off())
    assert (ids_of(result), ids_of(result, TargetOutcome.LEFT_OUT)) == (["bay"], ["far"])
    assert (stage.is_home, min(levels) > 0.15, extra_of(result, "reward")) == (True, True, 3)
    assert ("charging", "dock") in {(each.phase, each.target) for each in sent.feedback}
    assert any("battery" in each.note for each in sent.feedback)


def test_readings_count_as_drivers_send_them(bare_rig):
    listener = BatteryListener(bare_rig.node)
    publisher = bare_rig.publisher(BatteryState, "battery_state", qos_profile_sensor_data)
    bare_rig.until(publisher.get_subscription_count)
    for fields, level in [
        ({"percentage": nan, "voltage": 12.0}, None),
        ({"voltage": 12.0}, None),
        ({"percentage": nan, "charge": 1.0, "capacity": 4.0}, 0.25),
        ({"percentage": 1.02}, 1.0),
        ({"percentage": 60.0}, 0.6),
        ({"percentage": 1.0}, 0.01),
    ]:
        publisher.publish(BatteryState(**fields))
        bare_rig.pause(0.1)
        bare_rig.until(lambda x=level: (c := listener.charge()) == x or c.level == pytest.approx(x))
