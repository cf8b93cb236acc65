import gzip

import pytest
from support.mission_files import MISSION_SAMPLES, document_of, sample_document, sample_text

from tsp_gcs_planner import InvalidFile, InvalidOption, TooLarge, load_mission
from tsp_gcs_planner.formats.text import MAX_FILE_BYTES

SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "crlf, twice converted": lambda text: text.replace("\n", "\r\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "no last line end": str.rstrip,
    "copied from markdown": lambda text: f"```yaml\n{text}```\n",
}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("name", MISSION_SAMPLES)
def test_however_a_file_is_saved_it_is_the_same_mission(tmp_path, name, way):
    assert document_of(tmp_path, SAVED_AS[way](sample_text(name))) == sample_document(name)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Склад", "cp1251"), ("Łódź", "cp1250"), ("Αποθήκη", "cp1253"), ("仓库", "gbk")],
)
def test_other_code_pages_are_not_guessed(tmp_path, name, encoding):
    data = f"id,x,y\n{name},1,2\n".encode(encoding)
    with pytest.raises(InvalidFile, match=r"line 2.*--encoding"):
        document_of(tmp_path, data)
    assert document_of(tmp_path, data, encoding=encoding)["regions"][0]["id"] == name


def test_a_guess_of_windows_1252_is_announced(tmp_path, caplog):
    document = document_of(tmp_path, "id,x,y\nGröße,1,2\n".encode("cp1252"))
    assert document["regions"][0]["id"] == "Größe"
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b" \r\n", "empty"),
        (b"PK\x03\x04rest", "workbook"),
        (gzip.compress(b"x,y\n1,2\n"), "gzip"),
        (b"x,y\n1,2\n\0\0", "line 3: a NUL byte"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        ("x,y\n1,2\n".encode("utf-16")[:-1], "not valid utf-16"),
        (b"Dear reader,\nthis is a letter.\n", "not recognised"),
    ],
)
def test_what_is_not_a_mission_is_named(tmp_path, content, cause):
    with pytest.raises(InvalidFile, match=f"input: .*{cause}"):
        document_of(tmp_path, content)


def test_unreadable_paths_and_unknown_encodings(tmp_path):
    for path in (tmp_path / "missing.yaml", tmp_path):
        with pytest.raises(InvalidFile, match="cannot read"):
            load_mission(path)
    with pytest.raises(InvalidOption, match="unknown encoding"):
        document_of(tmp_path, "x,y\n1,2\n", encoding="morse")


def test_a_huge_file_is_refused(tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(TooLarge, match="128 MiB"):
        load_mission(tmp_path / "huge")
