"""Seeded sites, flown by a vehicle that follows each autopilot's rules."""

from dataclasses import replace

import pytest
from support.autopilots import exported, faults_of_flight, planned
from support.flight_sites import site_of

from tsp_gcs_planner import FlightSettings


@pytest.mark.parametrize("seed", range(12))
def test_the_vehicle_enters_every_region_and_meets_nothing(tmp_path, seed):
    site = site_of(seed)
    mission, result = planned(site, tmp_path)
    for autopilot in ("px4", "ardupilot"):
        files = exported(mission, result, tmp_path, autopilot)
        assert faults_of_flight(site, *files, autopilot) == []


def test_the_vehicle_does_fail_a_flight_with_no_margin(tmp_path):
    faults = []
    for site in map(site_of, range(12)):
        mission, result = planned(site, tmp_path)
        mission = replace(mission, flight=replace(mission.flight or FlightSettings(), margin=0))
        faults += faults_of_flight(site, *exported(mission, result, tmp_path, "px4"), "px4")
    assert {fault.split()[0] for fault in faults} >= {"misses", "comes"}
