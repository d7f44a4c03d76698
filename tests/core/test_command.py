import re

import cv2
import pytest

from c2lut.commands.main import SUBCOMMANDS


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_every_subcommand_has_help(cli, name):
    assert name in cli("--help").output
    assert f"c2lut {name}" in cli(name, "--help").output


@pytest.mark.parametrize(
    "words", [("models", "no\x1b[2Jsuch\n.npz"), ("corect",), ("demo", "--ouput", "x")]
)
def test_a_mistake_is_one_plain_line(cli, words):
    result = cli(*words)
    assert result.exit_code != 0
    assert re.fullmatch(r"c2lut: error: [^\n\x1b]+\n", result.output)


def test_the_demos_automatic_white_beats_a_pi_and_matrices_told_the_truth(cli, tmp_path):
    result = cli("demo", "-o", tmp_path / "new")
    errors = re.findall(r"LEDs +([\d.]+) +([\d.]+) +([\d.]+)", result.output)
    assert len(errors) == 2
    for pi, matrices, ours in errors:
        assert float(ours) < float(matrices) < float(pi) / 2
    assert re.search(r"\d+ frames a second", result.output)
    assert cv2.imread(str(tmp_path / "new" / "c2lut-demo.png")).std() > 30
