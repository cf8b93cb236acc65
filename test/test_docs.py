"""Runs the manual's `tsp-gcs` commands and Python code, and loads its missions.

A block is left out if the line above it is `<!-- not run: REASON -->`.
"""

import re
import shlex
import shutil
from contextlib import redirect_stdout

import pytest
from support.mission_files import EXAMPLES, ROOT

import tsp_gcs_planner
from tsp_gcs_planner.cli.main import main

PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"^(<!-- not run: .+? -->\n+)?```(\w*)\n((?s:.*?))^```$", re.MULTILINE)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        if not re.match(r"(\$ )?tsp-gcs ", line):
            continue
        words = shlex.split(line.removeprefix("$ "), comments=True)[1:]
        if words[-2:-1] == [">"]:
            with open(words[-1], "w") as file, redirect_stdout(file):
                assert exit_code(words[:-2]) == 0, line
        else:
            assert exit_code(words) == 0, line


def exit_code(words):
    try:
        return main(words)
    except SystemExit as stop:
        return stop.code


@every_page
def test_commands_and_code_run(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for exempt, language, block in BLOCK.findall(text_of(page)):
        if exempt:
            continue
        if language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language in ("sh", "bash", "console"):
            run_commands(block)
        elif language == "csv" or (language == "yaml" and re.search("^regions:", block, re.M)):
            (tmp_path / "block").write_text(block, encoding="utf-8")
            assert tsp_gcs_planner.load_mission(tmp_path / "block").regions


@every_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", BLOCK.sub("", text_of(page)))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_exists_and_is_documented():
    manual = text_of(ROOT / "docs" / "python-api.md")
    for name in tsp_gcs_planner.__all__:
        assert callable(getattr(tsp_gcs_planner, name))
        assert re.search(rf"`{name}[`(]", manual), name


def test_every_flag_of_plan_is_documented(capsys):
    assert exit_code(["plan", "--help"]) == 0
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out.partition("\n\n")[0]))
    manual = text_of(ROOT / "docs" / "command-line.md")
    assert flags == set(re.findall(r"^\| `(--[a-z-]+)", manual, re.MULTILINE))
