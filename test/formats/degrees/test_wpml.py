import io
import zipfile
from math import pi

import pytest
from support.mission_files import mission_in

from tsp_gcs_planner import InputError


def tags(**values):
    return "".join(f"<wpml:{tag}>{value}</wpml:{tag}>" for tag, value in values.items())


def wpml(settings, *waypoints, config=""):
    placemarks = "".join(
        f"<Placemark><Point><coordinates>5,{52 + k / 1000}</coordinates></Point>{x}</Placemark>"
        for k, x in enumerate(waypoints)
    )
    folder = f"<Folder>{settings}{placemarks}</Folder>" if settings else ""
    return f"<kml><Document>{tags(missionConfig=config)}{folder}</Document></kml>"


def template(mode, **settings):
    return tags(waylineCoordinateSysParam=tags(heightMode=mode), **settings)


def actions(trigger="reachPoint", **parameters):
    listed = "".join(
        tags(action=tags(actionActuatorFunc=name, actionActuatorFuncParam=tags(**values)))
        for name, values in parameters.items()
    )
    return tags(actionGroup=tags(actionTrigger=tags(actionTriggerType=trigger)) + listed)


def heights(mission):
    return [x.position[2] for x in mission.regions], mission.origin.altitude_reference


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("relativeToStartPoint", ([25, 60], "home")),
        ("EGM96", ([25, 60], "sea_level")),
        ("aboveGroundLevel", ([25, 60], "terrain")),
        ("WGS84", ([72, 60], "ellipsoid")),
    ],
)
def test_a_templates_heights(tmp_path, caplog, mode, expected):
    own, shared = (tags(height=25, ellipsoidHeight=72, useGlobalHeight=x) for x in (0, 1))
    text = wpml(template(mode, globalHeight=60), own, shared)
    assert heights(mission_in(tmp_path, text)) == expected
    assert not caplog.text


@pytest.mark.parametrize("beside", [{}, {"wpmz/template.kml": wpml("")}])
def test_waypoints_that_are_only_in_the_waylines(tmp_path, beside):
    text = wpml(tags(executeHeightMode="WGS84"), tags(executeHeight=90), tags(executeHeight=95))
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in (beside | {"wpmz/waylines.wpml": text}).items():
            archive.writestr(name, content)
    assert heights(mission_in(tmp_path, data.getvalue())) == ([90, 95], "ellipsoid")


def test_headings_actions_and_speeds(tmp_path, caplog):
    facing = tags(waypointHeadingMode="towardPOI", waypointPoiPoint="52.001,5,0")
    turning = tags(waypointHeadingMode="smoothTransition", waypointHeadingAngle=-180)
    text = wpml(
        template("EGM96", globalHeight=30, autoFlightSpeed=9, globalWaypointHeadingParam=facing),
        tags(useGlobalHeadingParam=1, waypointHeadingParam=turning, gimbalPitchAngle=-45),
        tags(waypointHeadingParam=turning, waypointSpeed=4)
        + actions(hover={"hoverTime": 2.5}, takePhoto={"fileSuffix": "007"}),
        tags(waypointTurnParam=tags(waypointTurnMode="toPointAndStopWithContinuityCurvature"))
        + actions(rotateYaw={"aircraftHeading": 90})
        + actions("multipleTiming", takePhoto={}),
        config=tags(finishAction="autoLand", takeOffSecurityHeight=20),
    )
    mission = mission_in(tmp_path, text)
    first, second, third = mission.regions
    assert first.look_at == pytest.approx([0, 111.27], abs=0.01)
    assert (first.stop, first.properties) == (False, {"gimbal_pitch": -45})
    assert (second.yaw % (2 * pi), second.dwell) == pytest.approx((1.5 * pi, 2.5))
    assert second.properties == {"actions": [{"action": "takePhoto", "fileSuffix": "007"}]}
    assert (third.yaw, third.stop, third.properties) == (pytest.approx(0, abs=1e-9), True, None)
    assert mission.limits.max_speed == 4
    for lost in ("takeOffSecurityHeight", "'autoLand'", "'takePhoto' over", "lowest, 4 m/s"):
        assert lost in caplog.text


def test_an_unknown_height_mode_is_refused(tmp_path):
    with pytest.raises(InputError, match="unknown height mode 'QFE'"):
        mission_in(tmp_path, wpml(template("QFE"), tags(height=5)))
