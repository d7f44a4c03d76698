import os
import re
import subprocess
import sys

import cv2
import pytest

import c2lut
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


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="counts threads as Linux does")
def test_a_command_starts_no_blas_threads():
    code = (
        "import os; from c2lut.commands.main import main; main(['models'], standalone_mode=False); "
        "print(len(os.listdir('/proc/self/task')))"
    )
    plain = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    output = subprocess.check_output([sys.executable, "-c", code], env=plain, text=True)
    assert output.split()[-1] == "1"


def test_a_program_may_lie_beside_the_checkout(tmp_path):
    (tmp_path / "c2lut").mkdir()
    (tmp_path / "robot.py").write_text("import c2lut; print(c2lut.__version__)")
    result = subprocess.run([sys.executable, tmp_path / "robot.py"], capture_output=True, text=True)
    assert result.stdout.strip() == c2lut.__version__, result.stderr
