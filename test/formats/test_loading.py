import gc
import random
import re

import pytest
from support.mission_files import (
    MISSION_SAMPLES,
    SAMPLES,
    document_of,
    sample_document,
    sample_text,
)

from tsp_gcs_planner import InputError, InvalidOption, load_mission, load_result

SPLINTERS = [
    *"\n\t ,;:-#\"'[]{}&*!|>?.0\\\0\x85\u2028é²",
    *["", "null", "true", "nan", "1e999", "1e-320", "-1", "[]", "{}", "[[]]", "<<", "&a ", "*a"],
    *["x", "id", "lat", "//", "EOF", "---\n", "9" * 400, "\\ud800", '"\\U99999999"', "? "],
    *["<", "</", "&#0;", "<a/>", "90", "180", "-1e15", "0", "start", "obstacle", "keep_in"],
]


def damaged(text, rng):
    tokens = re.findall(r"[\w.]+|\W", text)
    for _ in range(rng.randint(1, 3)):
        first = rng.randrange(len(tokens))
        last = first + rng.choice([0, 1, 1, 1, 2, 7, 30])
        tokens[first:last] = [rng.choice(rng.choice([SPLINTERS, tokens]))]
    data = bytearray("".join(tokens).encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


def outcomes(name, path, seeds):
    """Any exception but our own escapes."""
    load = load_result if name.startswith("result") else load_mission
    text = sample_text(name)
    for seed in seeds:
        path.write_bytes(damaged(text, random.Random(seed)))
        try:
            load(path)
        except InputError as error:
            yield str(error)
        else:
            yield None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*MISSION_SAMPLES, "result_v1.json", "result_world.json"])
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, name):
    path = tmp_path / name
    messages = list(outcomes(name, path, range(250)))
    assert None in messages
    assert all(message.startswith(f"{path}: ") for message in filter(None, messages))
    assert gc.isenabled()


@pytest.mark.parametrize("name", MISSION_SAMPLES)
def test_content_overrules_the_name(tmp_path, name):
    for misleading in ("a.csv", "a.JSON", "a.tsp"):
        assert document_of(tmp_path, sample_text(name), misleading) == sample_document(name)


def test_the_radius_scale_changes_balls_alone():
    expected = sample_document("mission_v1.yaml")
    expected["regions"][4]["ball"]["radius"] = 1.5
    assert sample_document("mission_v1.yaml", radius_scale=3) == expected


@pytest.mark.parametrize(
    "options",
    [{"radius_scale": -1}, {"radius_scale": float("nan")}, {"dimension": 4}, {"dimension": 3}],
)
def test_options_that_cannot_apply_are_refused(options):
    with pytest.raises(InvalidOption, match=next(iter(options))):
        load_mission(SAMPLES / "mission_v1.yaml", **options)
