"""A library error names an argument, and the same error in a command names its flag."""

import ast
import re
from pathlib import Path

import click
import numpy as np
import pytest

import c2lut
import c2lut_export
from c2lut.commands.main import SUBCOMMANDS, main

# These are reached only through commands.
COMMANDS_ALONE = re.compile(
    r"c2lut/(commands|server|rig|batch|calibration|board)/"
    r"|c2lut/(live/(isp|profile|targets)|sinks/video)\.py"
)
CALLS = {
    "an undescribed dump": (
        lambda: c2lut.read_raw("a_64x48_RGGB_10bit.raw"),
        'give format= and size= (its name suggests format="SRGGB10", size=(64, 48))',
        "correct a_64x48_RGGB_10bit.raw -o a.png",
        "give --format and --size (its name suggests --format SRGGB10 --size 64x48)",
    ),
    "too few bits": (
        lambda: c2lut.read_raw("deep.npy", format="SRGGB10"),
        'try format="SRGGB12"',
        "correct deep.npy --format SRGGB10 -o a.png",
        "try --format SRGGB12",
    ),
    "packed rows": (
        lambda: c2lut.read_raw("packed.npy", format="SRGGB10_CSI2P"),
        "give size=(width, height); it would fit size=(64, 48)",
        "correct packed.npy --format SRGGB10_CSI2P -o a.png",
        "give --size WxH; it would fit --size 64x48",
    ),
    "a look for a model": (
        lambda: c2lut.load_model("a.cube"),
        "goes to read_look",
        "correct deep.npy --model a.cube -o a.png",
        "goes to --look",
    ),
    "another format's option": (
        lambda: c2lut_export.export_model("imx477", "a.tflite", whole_image=True),
        "whole_image= is for .onnx files",
        "export imx477 -o a.tflite --whole-image",
        "--whole-image is for .onnx files",
    ),
    "a file's option for the demo": (
        lambda: c2lut.StillCamera("demo", black_level=4096),
        "black_level= describes a file",
        "capture --source demo --black-level 4096",
        "--black-level describes a file",
    ),
}


@pytest.mark.parametrize("case", CALLS)
def test_each_user_reads_their_own_words(cli, tmp_path, monkeypatch, case):
    call, with_argument, line, with_flag = CALLS[case]
    monkeypatch.chdir(tmp_path)
    Path("a_64x48_RGGB_10bit.raw").write_bytes(bytes(64 * 48 * 2))
    np.save("deep.npy", np.full((48, 64), 4001, np.uint16))
    np.save("packed.npy", np.zeros((48, 80), np.uint8))

    assert with_flag in cli(*line.split()).output
    with pytest.raises(c2lut.Error) as caught:
        call()
    assert with_argument in str(caught.value)
    assert "--" not in str(caught.value)


def texts(path):
    """A module's strings, but for docstrings, and for the flags that `either` is given."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    spared = [node.value for node in nodes if isinstance(node, ast.Expr)]
    spared += [node.value for node in nodes if isinstance(node, ast.keyword) and node.arg == "flag"]
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in spared:
            yield node.value


def test_no_message_of_the_library_spells_out_a_flag():
    commands = [main.get_command(click.Context(main), name) for name in SUBCOMMANDS]
    flags = {flag for command in commands for param in command.params for flag in param.opts}
    packages = [Path(package.__file__).parent for package in (c2lut, c2lut_export)]
    paths = [path for package in packages for path in package.rglob("*.py")]
    paths = [path for path in paths if not COMMANDS_ALONE.search(path.as_posix())]
    assert len(paths) > 100

    found = []
    for path in paths:
        for text in texts(path):
            without_whole_commands = re.sub(r"`[^`]*`", "", text)
            if flags & set(re.findall(r"--[a-z0-9-]+", without_whole_commands)):
                found.append((path.name, text))
    assert not found
