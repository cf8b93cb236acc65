import io
import os
import random
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support.mission_files import mission_in

from tsp_gcs_planner import (
    InputError,
    Mission,
    OccupancyMap,
    Point,
    TooLarge,
    load_map,
    load_mission,
    save_mission,
)

GREYS = np.array([[0, 89, 90, 128], [204, 205, 206, 255]], np.uint8)
# The image's last row is the map's first.
TRINARY = [[-1, -1, 0, 0], [100, 100, -1, -1]]


def encoded(image, kind="PNG", **options):
    data = io.BytesIO()
    image.save(data, kind, **options)
    return data.getvalue()


def write_map(folder, data=None, **changes):
    (folder / "image").write_bytes(data or encoded(Image.fromarray(GREYS)))
    keys = {"image": "image", "resolution": 0.5, "origin": [1, 2, 0], "negate": 0}
    keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196} | changes
    text = "".join(f"{key}: {value}\n" for key, value in keys.items() if value is not None)
    (folder / "map.yaml").write_text(text)
    return folder / "map.yaml"


def images():
    grey = Image.fromarray(GREYS)
    deep = GREYS.astype(np.uint16) * 257
    yield from (encoded(grey, kind) for kind in ("PNG", "PPM", "BMP", "TIFF", "GIF"))
    yield from (encoded(grey.convert(mode)) for mode in ("RGB", "RGBA", "LA", "P"))
    yield encoded(Image.fromarray(deep))
    yield b"P5\n4 2\n65535\n" + deep.astype(">u2").tobytes()
    yield b"P2\n# made by hand\n4 2\n255\n" + " ".join(map(str, GREYS.ravel())).encode() + b"\n"


@pytest.mark.parametrize("data", list(images()), ids=lambda data: repr(data[:4]))
def test_every_image_type_gives_one_map(tmp_path, caplog, data):
    grid = load_map(write_map(tmp_path, data))
    assert (grid.cells.tolist(), grid.resolution) == (TRINARY, 0.5)
    assert grid.origin.tolist() == [1, 2, 0]
    assert not caplog.text


@pytest.mark.parametrize(
    ("changes", "cells"),
    [
        ({"negate": "true"}, [[100, 100, 100, 100], [0, -1, -1, -1]]),
        ({"mode": "Scale"}, [[1, 0, 0, 0], [100, 100, 99, 67]]),
        ({"mode": "raw", "negate": 1}, [[-1, -1, -1, -1], [0, 89, 90, -1]]),
        ({"occupied_thresh": 1, "free_thresh": 0}, [[-1, -1, -1, 0], [100, -1, -1, -1]]),
    ],
)
def test_modes(tmp_path, changes, cells):
    assert load_map(write_map(tmp_path, **changes)).cells.tolist() == cells


def test_a_pixel_that_is_not_opaque_is_unknown_unless_raw(tmp_path):
    faint = encoded(Image.fromarray(np.array([[[0, 255], [0, 254]]], np.uint8)))
    assert load_map(write_map(tmp_path, faint)).cells.tolist() == [[100, -1]]
    assert load_map(write_map(tmp_path, faint, mode="raw")).cells.tolist() == [[0, 0]]
    keyed = encoded(Image.fromarray(GREYS), transparency=255)
    assert load_map(write_map(tmp_path, keyed)).cells[0].tolist() == [-1, -1, 0, -1]


def test_unknown_grey_that_loads_as_free_gets_a_warning(tmp_path, caplog):
    path = write_map(tmp_path, free_thresh=0.25)
    assert load_map(path, is_mask=True).cells[0, 1] == 0
    assert not caplog.text
    load_map(path)
    assert "grey 205" in caplog.text


@pytest.mark.parametrize(
    ("data", "changes", "message"),
    [
        (None, {"image": "gone.pgm"}, "gone.pgm: there is no such file"),
        (None, {"free_thresh": None}, "needs the keys free_thresh"),
        (None, {"mode": "binary"}, "mode must be"),
        (None, {"origin": [0, 0]}, "x, y and yaw"),
        (None, {"resolution": 0}, "must be positive"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 1 1\n", {}, "not an image"),
        (b"P5\n4 2\n255\n\0", {}, "damaged"),
    ],
)
def test_a_fault_is_named(tmp_path, data, changes, message):
    with pytest.raises(InputError, match=f"map.yaml: .*{message}"):
        load_map(write_map(tmp_path, data, **changes))


def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="it is not a file"):
        load_map(write_map(tmp_path, image="pipe"))


@pytest.mark.parametrize("side", [10_001, 1_000_000])
def test_too_large_a_map_is_refused_by_its_header(tmp_path, side):
    with pytest.raises(TooLarge, match="100,000,000"):
        load_map(write_map(tmp_path, f"P5\n{side} {side}\n255\n".encode()))


@pytest.mark.filterwarnings("error")
def test_a_damaged_map_is_read_or_refused_by_name(tmp_path):
    rng, refusals = random.Random(0), []
    for data in list(images()) * 20:
        path = write_map(tmp_path, data)
        victim = rng.choice([path, tmp_path / "image"])
        content = bytearray(victim.read_bytes())
        content[rng.randrange(len(content))] = rng.randrange(128)
        victim.write_bytes(content)
        try:
            load_map(path)
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < 240
    assert all(message.startswith(f"{path}: ") for message in refusals)


def test_a_saved_mission_finds_its_map_from_another_folder(tmp_path):
    site = tmp_path / "site"
    (site / "missions").mkdir(parents=True)
    write_map(site)
    mission = mission_in(site, "regions: [{point: [0, 0]}]\nmap: map.yaml")
    save_mission(mission, site / "missions" / "copy.yaml")
    shutil.move(site, tmp_path / "moved")
    assert os.listdir(tmp_path / "moved" / "missions") == ["copy.yaml"]
    assert load_mission(tmp_path / "moved" / "missions" / "copy.yaml").map.cells.tolist() == TRINARY


def test_a_map_that_no_file_holds_is_saved_beside_the_mission(tmp_path):
    made = OccupancyMap([[-1, 0, 37], [99, 100, 0]], 1e-5, [0.1, 0.2, 0.3], is_costmap=True)
    edited = replace(load_map(write_map(tmp_path)), cells=[[100]])
    save_mission(Mission([Point([0, 0])], map=made, keepout_mask=edited), tmp_path / "saved.json")
    loaded = load_mission(tmp_path / "saved.json")
    assert (loaded.map.digest, loaded.keepout_mask.digest) == (made.digest, edited.digest)
    assert load_map(tmp_path / "map.yaml").cells.tolist() == TRINARY


@pytest.mark.parametrize("yaw", ["nan", "-nan", ".nan", ".NaN", "-nan(ind)"])
def test_a_yaw_that_is_no_number_is_zero_with_a_warning(tmp_path, caplog, yaw):
    assert load_map(write_map(tmp_path, origin=f"[1, 2, {yaw}]")).origin.tolist() == [1, 2, 0]
    assert "is read as 0" in caplog.text
    with pytest.raises(InputError, match="origin"):
        load_map(write_map(tmp_path, origin=f"[1, {yaw}, 0]"))


def test_a_yaw_is_kept_with_one_warning_that_nav2_ignores_it(tmp_path, caplog):
    grid = load_map(write_map(tmp_path, origin=[1, 2, 0.3]))
    save_mission(Mission([Point([1, 2])], map=grid), tmp_path / "mission.yaml")
    assert grid.origin.tolist() == [1, 2, 0.3]
    assert caplog.text.count("AMCL ignore it") == 1
