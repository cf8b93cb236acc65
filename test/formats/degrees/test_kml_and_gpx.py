import io
import random
import re
import zipfile

import pytest
from support.mission_files import SAMPLES, document_of, mission_in, sample_document, sample_text

from tsp_gcs_planner import GeoOrigin, InputError, TooLarge, load_mission
from tsp_gcs_planner.formats.text import read_text

KML, GPX = sample_text("field.kml"), sample_text("field.gpx")


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def test_the_kml_sample(caplog):
    mission = load_mission(SAMPLES / "field.kml")
    assert (mission.ids, mission.origin) == (("Küche", "a < b"), GeoOrigin(52, 5, 30, "terrain"))
    assert mission.regions[0].dwell == 4
    assert mission.regions[1].position == pytest.approx([137.35, 111.27], abs=0.01)
    assert [(zone.id, len(zone.holes)) for zone in mission.obstacles] == [("pond", 1)]
    assert "not carried over: NetworkLink" in caplog.text


def test_altitudes_mean_what_their_mode_says(tmp_path, caplog):
    absolute = mission_in(tmp_path, KML.replace("relativeToGround", "absolute"))
    assert absolute.origin == GeoOrigin(52, 5, 30, "sea_level")
    clamped = mission_in(tmp_path, re.sub("<altitudeMode>.*?</altitudeMode>", "", KML))
    assert clamped.origin == GeoOrigin(52, 5)
    assert "clamped to the ground" in caplog.text
    mixed = KML.replace("relativeToGround", "absolute", 1)
    with pytest.raises(InputError, match="mix references"):
        mission_in(tmp_path, mixed)
    assert mission_in(tmp_path, mixed, dimension=2).origin == GeoOrigin(52, 5)


def test_gpx_gives_waypoints_or_else_routes_or_else_tracks(tmp_path, caplog):
    mission = load_mission(SAMPLES / "field.gpx")
    assert (mission.ids, mission.origin) == (("Küche", "007"), GeoOrigin(52, 5, 0, "sea_level"))
    assert mission.regions[1].position == pytest.approx([137.35, 111.27, 14], abs=0.01)
    assert "3 route points" in caplog.text
    route = re.sub("<wpt.*</wpt>", "", GPX)
    track = route.replace("rtept", "trkpt").replace("<rte>", "<trk><trkseg>")
    for text in (route, track.replace("</rte>", "</trkseg></trk>")):
        assert len(mission_in(tmp_path, text).regions) == 3


@pytest.mark.parametrize(
    "content",
    [
        zipped({"files/other.kml": "<kml/>", "../icon.png": "", "doc.kml": KML}),
        KML.replace("UTF-8", "ISO-8859-2").encode("iso-8859-2"),
        KML.replace("UTF-8", "UTF-16").encode("utf-16"),
        "\n\n" + re.sub(r"<(/?)(?=\w)", r"<\1kml:", KML),
    ],
    ids=["kmz", "declared", "utf-16", "prefixes"],
)
def test_ways_to_save_one_kml(tmp_path, content):
    assert document_of(tmp_path, content) == sample_document("field.kml")
    assert [path.name for path in tmp_path.iterdir()] == ["input"]


def test_entities_neither_grow_nor_fetch(tmp_path):
    (tmp_path / "other.txt").write_text("words")
    growing = '<!ENTITY e0 "a">' + "".join(
        f'<!ENTITY e{k + 1} "{f"&e{k};" * 9}">' for k in range(3)
    )
    doctypes = [f"[{growing}]", '[<!ENTITY e3 SYSTEM "other.txt">]', 'SYSTEM "other.txt"']
    for doctype in doctypes:
        text = GPX.replace("<gpx", f"<!DOCTYPE gpx {doctype}><gpx").replace("007", "&e3;")
        with pytest.raises(InputError, match="DOCTYPE"):
            mission_in(tmp_path, text)


def test_an_archive_is_not_unpacked_past_the_limit(tmp_path):
    data = zipped({"doc.kml": " " * 2**21})
    (tmp_path / "large").write_bytes(data)
    with pytest.raises(TooLarge, match="unpacked"):
        read_text(tmp_path / "large", limit=2**20)
    (tmp_path / "lying").write_bytes(data.replace((2**21).to_bytes(4, "little"), b"\x09\0\0\0"))
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / "lying", limit=2**20)


def test_a_damaged_archive_is_read_whole_or_refused(tmp_path):
    rng, data, outcomes = random.Random(0), zipped({"doc.kml": KML}), set()
    for _ in range(200):
        damaged = bytearray(data)
        damaged[rng.randrange(4, len(data))] = rng.randrange(256)
        (tmp_path / "input").write_bytes(damaged)
        try:
            outcomes.add(read_text(tmp_path / "input"))
        except InputError:
            outcomes.add(None)
    assert outcomes == {KML, None}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zipped({"xl/workbook.xml": ""}), "spreadsheet workbook"),
        (lambda: zipped({"mimetype": "", "content.xml": ""}), "spreadsheet workbook"),
        (lambda: '<?xml version="1.0"?><Workbook/>', "spreadsheet workbook"),
        (lambda: zipped({"a.shp": ""}), "no KML document"),
        (lambda: zipped({"doc.kml": KML}, zipfile.ZIP_BZIP2), "deflate"),
        (lambda: zipped({f"{k}.kml": "" for k in range(10_001)}, 0), "too many files"),
        (lambda: "<kml>" + "<Folder>" * 1000, "nested deeper"),
        (lambda: "<kml>" + "<a/>" * 2_000_000, "too many XML elements"),
        (lambda: KML.replace("</Point>", "", 1), "line 6.*not valid XML"),
        (lambda: KML.replace("5,52,30", "5,1,52,2,30"), "line 5: coordinates must be"),
        (lambda: GPX.replace('lat="52"', 'lat="52,1"'), "line 3.*decimal point"),
    ],
)
def test_a_fault_is_named(tmp_path, make, message):
    with pytest.raises(InputError, match=message):
        mission_in(tmp_path, make())
