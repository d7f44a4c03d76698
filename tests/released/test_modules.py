"""A release's internal modules still import, wherever they have moved."""

import importlib
import subprocess
import sys

import pytest

import c2lut
from tests.released.records import RELEASES, label, read

# These were internal, and their modules no longer have them.
GONE = {
    "c2lut.commands.main.printable",
    "c2lut.pipeline.outputs.yuv_planes",
    "c2lut.raw.dng.opcodes.apply_curves",
    "c2lut.raw.dng.opcodes.shading",
    "c2lut.raw.dng.samples.read_samples",
    "c2lut.sinks.recording.unused_name",
}


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_each_module_has_its_functions_and_classes(release):
    missing = set()
    for name, definitions in read(release, "modules").items():
        module = importlib.import_module(name)
        missing |= {f"{name}.{each}" for each in definitions if not hasattr(module, each)}
    assert missing <= GONE


@pytest.mark.parametrize(
    "code",
    [
        "from c2lut.white.point import *; assert normalise((1, 2, 1)) == (0.5, 1, 0.5)",
        "from c2lut.raw import tuning; assert tuning.find_tuning('../a') is None",
        "import c2lut.raw.dng.reader; assert callable(c2lut.raw.dng.reader.read_dng)",
        "from c2lut.engines import graph, read_export; assert graph.MAX_RANK == 4",
        "from c2lut.calibration.job import Job; assert Job('imx477', 'post-2014').pi_sensor",
        "from c2lut_trainer.train import train_model",
    ],
)
def test_a_program_may_start_with_an_old_path(code):
    subprocess.run([sys.executable, "-W", "error::ImportWarning", "-c", code], check=True)


def test_what_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("c2lut.raw.dng.nothing")
    assert not hasattr(importlib.import_module("c2lut.white.point"), "nothing")


def test_the_demos_retired_comparison_still_runs():
    compare = importlib.import_module("c2lut.demo.compare")
    picture = importlib.import_module("c2lut.demo.picture")
    results = compare.compare(c2lut.load_model("imx477"))
    assert results[-1].c2lut_error < results[-1].usual_error
    assert picture.side_by_side(results, compare.truth_rgb()).shape[1:] == (3 * 492, 3)
