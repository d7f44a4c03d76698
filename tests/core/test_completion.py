import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from c2lut.commands.main import SUBCOMMANDS, main
from c2lut.commands.shared import completion
from c2lut.model.catalog import shipped_names
from c2lut.raw.formats import parse_format
from c2lut.sensors import catalog
from c2lut.white.request import PRESET_KELVIN
from tests.programs import needs

SPEAKS_OF_A_FILE = re.compile(r"\b(files?|folders?|dir|directory|paths?)\b|\.[a-z]{3,}\b", re.I)
# Their help mentions a file, but they take none.
NOT_FILES = {"export --white", "train --name", "stream --allow-origin"}


def request(line):
    return {"_C2LUT_COMPLETE": "bash_complete", "COMP_LINE": f"c2lut {line}"}


def offered(line):
    """The words that Tab offers after this line, and the kinds of path."""
    result = CliRunner().invoke(main, env=request(line), catch_exceptions=False)
    items = [row.split("\t") for row in result.output.splitlines() if row]
    words = [value for kind, value, _ in items if kind == "plain"]
    return words, [kind for kind, _, _ in items if kind != "plain"]


@pytest.mark.parametrize(
    ("line", "words", "paths"),
    [
        ("c", [name for name in SUBCOMMANDS if name.startswith("c")], []),
        ("--v", ["--version"], []),
        ("models ", shipped_names(), ["file"]),
        ("export imx7", ["imx708", "imx708_wide"], ["file"]),
        ("correct 'a b.dng' --model=ov", ["ov5647"], ["file"]),
        ("correct -m n", [], ["file"]),
        ("calibrate -m n", ["none"], ["file"]),
        ("calibrate a.dng ", ["camera"], ["file"]),
        ("calibrate --flat ", ["camera"], ["file"]),
        ("stream --source ", ["camera", "demo"], ["file"]),
        ("stream -w ", ["auto", "as-shot", *PRESET_KELVIN], []),
        ("export imx477 --white ", list(PRESET_KELVIN), []),
        ("stream --tone c", ["camera"], []),
        ("stream --token ", [], []),
        ("stream --camera ", [], []),
        ("train --camera ", [], ["file"]),
        ("train ", [], ["file"]),
        ("demo -o ", [], ["dir"]),
        ("correct --frames nonsense -o ", [], ["file"]),
    ],
)
def test_what_is_offered(line, words, paths):
    assert offered(line) == (words, paths)


def test_every_option_that_speaks_of_a_file_offers_paths():
    lacking = set()
    for name in SUBCOMMANDS:
        for param in main.get_command(click.Context(main), name).params:
            if isinstance(param, click.Option) and completion.is_free_text(param):
                line = f"{name} {param.opts[0]}"
                _, paths = offered(f"{line} ")
                if SPEAKS_OF_A_FILE.search(f"{param.metavar} {param.help}") and not paths:
                    lacking.add(line)
    assert lacking == NOT_FILES


def test_the_formats_offered_can_be_read():
    names, _ = offered("correct --format ")
    assert {parse_format(name).packing for name in names} == {"none", "csi2p", "comp1"}


def test_tuning_names_are_those_of_this_board(monkeypatch, tmp_path):
    for name in ("usr/rpi/vc4/imx219", "usr/rpi/pisp/imx500", "own/rpi/vc4/imx_own"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / f"{name}.json").touch()
    monkeypatch.setattr(catalog, "TUNING_DIRS", [tmp_path / "usr"])
    monkeypatch.setattr(catalog, "_BOARD_FILE", tmp_path / "absent")
    monkeypatch.setenv("LIBCAMERA_IPA_CONFIG_PATH", str(tmp_path / "own"))
    assert offered("stream --tuning ") == (["imx219", "imx_own"], ["file"])
    assert offered("train --tuning ") == ([], ["file"])


def complete_after(setup, line):
    code = f"import sys; {setup}; from c2lut.commands.main import main; main(None, 'c2lut')"
    env = os.environ | request(line)
    return subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)


def test_a_subcommands_name_is_completed_without_importing_any():
    modules = ["numpy", *(f"c2lut.commands.{name}" for name in SUBCOMMANDS)]
    result = complete_after(f"sys.modules.update(dict.fromkeys({modules}))", "")
    assert re.findall(r"plain\t(\w+)", result.stdout) == list(SUBCOMMANDS)


def test_a_broken_install_prints_nothing():
    result = complete_after("sys.modules['numpy'] = None", "stream --model ")
    assert (result.returncode, result.stdout.strip(), result.stderr) == (0, "", "")


def test_a_warning_is_not_printed(monkeypatch, recwarn):
    monkeypatch.setattr(
        catalog, "installed_names", lambda: warnings.warn("old", stacklevel=1) or ["a"]
    )
    assert offered("stream --tuning ") == (["a"], ["file"])
    assert not recwarn


@needs("bash")
def test_tab_in_bash(tmp_path):
    for name in ("my models/deep/lamp one.npz", "my models/deep/lamp one.dng", "ov.txt"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    expected = {
        "models ov\t": ["models", "ov5647"],
        "models --json my\t\t\t": ["models", "--json", "my models/deep/lamp one.npz"],
        "export --white=tu\t -o ~/ov\t": ["export", "--white=tungsten", "-o", f"{tmp_path}/ov.txt"],
        "evaluate -o \t": ["evaluate", "-o", "my models/"],
    }
    keys = [
        'eval "$(_C2LUT_COMPLETE=bash_source c2lut)"',
        # Completion runs the program through env, so only Enter reaches this function.
        """c2lut() { printf '%s|' "$@" >> ~/.typed; echo >> ~/.typed; }""",
        "bind 'set match-hidden-files off'",
        *(f"c2lut {line}" for line in expected),
        "exit\n",
    ]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"HOME": str(tmp_path), "PATH": path, "TERM": "dumb", "INPUTRC": os.devnull}
    # With -i, bash reads even a pipe through readline.
    subprocess.run(
        ["bash", "--norc", "-i"],
        input="\n".join(keys).encode(),
        env=env,
        cwd=tmp_path,
        capture_output=True,
        start_new_session=True,
        timeout=60,
    )
    typed = (tmp_path / ".typed").read_text().splitlines()
    assert [line.split("|")[:-1] for line in typed] == list(expected.values())
