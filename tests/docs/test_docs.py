"""The manual's snippets run, its commands parse, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys

import pytest

from c2lut_trainer.plan import Plan
from c2lut_trainer.recipe import build_recipe
from tests.command_line import parsed
from tests.docs.pages import PAGES, PROJECT, README, TASKS, blocks
from tests.files.samples import mosaic, write_dng

# tests/docs/test_tasks.py runs those of the tasks, which need a camera.
REFERENCE = [page for page in PAGES if page != TASKS]


def code_in(language, pages=REFERENCE):
    return [code for page in pages for kind, code in blocks(page.read_text()) if kind == language]


def commands(pages=REFERENCE):
    lines = "".join(code_in("sh", pages)).splitlines()
    return [line.partition(" | ")[0] for line in lines if line.startswith("c2lut ")]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_dng(tmp_path / "shot.dng", mosaic())
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("code", code_in("python"), ids=range(len(code_in("python"))))
def test_each_snippet_runs(folder, code):
    assert subprocess.run([sys.executable, "-W", "error", "-c", code]).returncode == 0


@pytest.mark.parametrize("line", commands())
def test_each_command_parses(line):
    _, name, *words = shlex.split(line, comments=True)
    assert parsed(name, words)


def test_the_readmes_commands_for_a_pc_run(cli, folder):
    lines = [line for line in commands([README]) if not re.search("doctor|--host", line)]
    assert len(lines) >= 3
    for line in lines:
        words = shlex.split(line, comments=True)[1:]
        ending = ["--frames", 3, "--port", 0] if words[0] == "stream" else []
        assert cli(*words, *ending).exit_code == 0, line


def test_the_training_config_is_valid(folder):
    (text,) = code_in("toml", [PROJECT / "docs/training.md"])
    (folder / "a.toml").write_text(text)
    assert build_recipe(Plan.read(folder / "a.toml").recipe, "a.toml").steps == 12000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            plain = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [heading.replace(" ", "-") for heading in plain]


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    text = "".join(page.read_text() for page in PAGES)
    for path in (PROJECT / "docs").iterdir():
        assert f"{path.name})" in (README.read_text() if path.suffix == ".md" else text), path
