"""`c2lut export -o tuning.json`. What libcamera makes of the file is in test_libcamera.py."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import c2lut
from c2lut.isp.matrix import MatrixFitter
from c2lut.sensors import catalog
from c2lut.srgb import XYZ_TO_SRGB
from c2lut_export import export_model, tuning_writer
from tests.export.models import MODELS, RGB_TO_XYZ, WHITE
from tests.files.samples import tuning_blocks, tuning_text

BLUE = (0.1, 0.25, 1)  # gains of 2.5 and 0.25, so libcamera lifts them 4 times
MATRIX = MODELS["matrix"]
quiet = pytest.mark.filterwarnings("ignore::c2lut.errors.Notice")


def blocks_in(path):
    root = json.loads(path.read_text())
    return {key: block for entry in root.get("algorithms", [root]) for key, block in entry.items()}


def without(*names):
    return {key: block for key, block in tuning_blocks().items() if key not in names}


@pytest.fixture
def base(tmp_path):
    (tmp_path / "imx477.json").write_text(tuning_text())
    return tmp_path / "imx477.json"


@pytest.fixture
def export(base):
    """The blocks of an export from a base with this text."""

    def run(text, white=WHITE, model=MATRIX):
        base.write_text(text)
        export_model(model, base.with_name("out.json"), white=white, tuning=base)
        return blocks_in(base.with_name("out.json"))

    return run


def test_the_command_reports_the_error_and_how_to_use_the_file(cli, base):
    output = base.with_name("my lamp.JSON")
    result = cli("export", "imx477", "-o", output, "--tuning", base, "--white", "3200K")
    assert result.exit_code == 0
    assert "CIEDE2000" in result.output
    assert "warning" not in result.output
    assert f"rpicam-still --tuning-file '{output}'" in result.output


def test_a_model_that_is_a_matrix_loses_nothing_and_a_table_does(base):
    path = base.with_name("out.json")
    assert export_model(MATRIX, path, white=WHITE, tuning=base).max_delta_e < 0.02
    (ccm,) = blocks_in(path)["rpi.ccm"]["ccms"]
    assert ccm["ccm"] == pytest.approx((XYZ_TO_SRGB @ RGB_TO_XYZ).ravel(), abs=1e-3)
    assert 0.2 < export_model("imx477", path, white=WHITE, tuning=base).mean_delta_e < 3


@quiet
@settings(max_examples=30)
@given(white=st.tuples(*[st.floats(0.04, 1)] * 3))
def test_any_white_is_held(tmp_path_factory, white):
    base, model = tmp_path_factory.mktemp("white") / "base.json", c2lut.load_model("imx708")
    base.write_text(tuning_text(tuning_blocks() | {"rpi.agc": {}}))
    export_model(model, base.with_name("out.json"), white=white, tuning=base)
    blocks, grey = blocks_in(base.with_name("out.json")), np.array(white) / white[1]
    curve = np.reshape(blocks["rpi.awb"]["ct_curve"], (-1, 3))
    assert np.abs(curve[:, 1:] / grey[::2] - 1).max() < 3e-4
    assert np.all(np.diff(curve, axis=0) * (1, -1, 1) > 1e-6)  # or libcamera cannot invert it
    for mode in blocks["rpi.awb"]["modes"].values():
        assert curve[0, 0] < mode["lo"] == mode["hi"] < curve[-1, 0]
    matrix = np.reshape(blocks["rpi.ccm"]["ccms"][0]["ccm"], (3, 3))
    assert matrix == pytest.approx(MatrixFitter(model, white).fit(), abs=1e-3)
    assert matrix.sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert np.abs(matrix).max() < 8
    assert blocks["rpi.agc"].get("base_ev", 1) == pytest.approx(max(1 / grey.max(), 0.1), 1e-4)


@pytest.mark.parametrize("write", [tuning_text, json.dumps], ids=["version 2", "version 1"])
def test_the_rest_of_the_base_is_kept(export, base, write):
    blocks = tuning_blocks() | {"rpi.agc": {"min_G": 1, "name": "[ 1,\n 2 ] é"}, "x.awb": {}}
    blocks["rpi.ccm"]["saturation"] = [0, 0.5, 100, 1]
    written = export("# mine\n" + write(blocks))
    assert list(written) == list(blocks)
    assert [key for key in blocks if written[key] != blocks[key]] == ["rpi.awb", "rpi.ccm"]
    assert list(written["rpi.ccm"]) == ["ccms"]
    assert list(json.loads(base.with_name("out.json").read_text())) == list(
        json.loads(write(blocks))
    )


def test_a_repeated_key_keeps_the_value_that_libcamera_reads(export):
    text = tuning_text().replace('"black_level": 4096', '"black_level": 4000, "black_level": 1')
    assert export(text)["rpi.black_level"] == {"black_level": 4000}


def test_ours_is_the_only_white_balance_that_runs(export):
    blocks = tuning_blocks() | {"rpi.nn.awb": {"enable_nn": 1}}
    blocks["rpi.awb"]["enabled"] = False
    with pytest.warns(c2lut.errors.Notice):
        written = export(tuning_text(blocks))
    assert written["rpi.nn.awb"] == {"enable_nn": 1, "enabled": False}
    assert "enabled" not in written["rpi.awb"]


@quiet
def test_a_missing_block_goes_where_its_inputs_are_ready(export):
    assert list(export(tuning_text(without("rpi.awb")))) == list(tuning_blocks())
    assert list(export(tuning_text(without("rpi.ccm")))) == [*without("rpi.ccm"), "rpi.ccm"]


@quiet
@pytest.mark.parametrize(
    ("white", "kelvin"),
    [((0.55, 1, 0.55), 4500), ((0.5, 1, 0.625), 5500), (BLUE, 6500), ((1, 0.3, 0.05), 2800)],
)
def test_shading_is_for_the_whites_temperature_on_the_bases_curve(export, white, kelvin):
    assert export(tuning_text(), white)["rpi.awb"]["modes"]["auto"]["lo"] == kelvin


def test_a_noir_base_takes_its_temperature_from_the_model(export):
    text = tuning_text(tuning_blocks() | {"rpi.awb": {"bayes": 0}})
    with pytest.warns(c2lut.errors.Notice, match="NoIR"):
        awb = export(text, "3200K", c2lut.load_model("imx477"))["rpi.awb"]
    assert awb["bayes"] == 1
    assert awb["modes"]["auto"]["lo"] == pytest.approx(3200, abs=20)


def test_exposure_is_offset_before_the_pi_5_only(export):
    agc = {"channels": [{}, {"base_ev": 1.5}, {"base_ev": 0.5}]}
    text = tuning_text(tuning_blocks() | {"rpi.agc": agc})
    with pytest.warns(c2lut.errors.Notice, match="libcamera 0.5.2.*--ev 2.00"):
        channels = export(text, BLUE)["rpi.agc"]["channels"]
    assert [channel["base_ev"] for channel in channels] == [0.25, 0.375, 0.125]
    assert export(text, WHITE)["rpi.agc"] == agc
    assert export(text.replace("bcm2835", "pisp"), BLUE)["rpi.agc"] == agc


def test_a_pi_5_cannot_give_every_gain(export):
    model = replace(MATRIX, max_gain=64)
    with pytest.warns(c2lut.errors.Notice, match="gain of 20.0, and a Pi 5 stops at 16"):
        export(tuning_text().replace("bcm2835", "pisp"), (0.05, 0.25, 1), model)


@pytest.mark.parametrize(
    ("name", "warns"), [("imx219", True), ("imx519", True), ("imx708_wide", False), ("my", False)]
)
def test_a_base_for_another_sensor_gets_a_warning(cli, base, name, warns):
    named = base.rename(base.with_stem(name))
    result = cli("export", "imx708", "-o", base, "--tuning", named, "-w", "daylight")
    assert result.exit_code == 0
    assert (f"tuning is for {name}, but the model is for imx708" in result.output) == warns


def test_the_flat_field_is_left_out(export):
    model = replace(MATRIX, extras={"shading/gains_rgb": np.ones((2, 2, 3), np.float32)})
    with pytest.warns(c2lut.errors.Notice, match="leaves out the model's flat field"):
        export(tuning_text(), model=model)


def test_an_installed_name(tmp_path, monkeypatch):
    monkeypatch.setattr(catalog, "TUNING_DIRS", [tmp_path])
    monkeypatch.setattr(catalog, "_BOARD_FILE", tmp_path / "none")
    installed = tmp_path / "rpi/vc4/imx477.json"
    installed.parent.mkdir(parents=True)
    installed.write_text(tuning_text())
    export_model(MATRIX, tmp_path / "a.json", white=WHITE, tuning="imx477")
    assert blocks_in(tmp_path / "a.json")["rpi.alsc"] == tuning_blocks()["rpi.alsc"]
    with pytest.raises(c2lut.Error, match="never overwritten"):
        export_model(MATRIX, installed, white=WHITE, tuning="imx477")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.json -w 5600K", "give --tuning"),
        ("a.json --tuning imx477.json", "give --white"),
        ("a.json --tuning imx477.json -w auto", "give --white"),
        ("a.json --tuning imx477.json -w 5600K --points 5", "--points is for .cube"),
        ("a.json --tuning imx477.json -w 5600K --float16", "--float16 is for"),
        ("a.cube --tuning imx477.json -w 5600K", "--tuning is for .json"),
        ("a.json --tuning none.json -w 5600K", "cannot read this tuning file"),
        ("a.json --tuning imx000 -w 5600K", "no tuning named imx000"),
        ("imx477.json --tuning imx477.json -w 5600K", "never overwritten"),
        ("new/../imx477.json --tuning imx477.json -w 5600K", "never overwritten"),
    ],
)
def test_bad_options_get_one_line_and_no_file(cli, base, monkeypatch, words, message):
    monkeypatch.chdir(base.parent)
    result = cli("export", "imx477", "-o", *words.split())
    assert result.exit_code == 1
    assert message in result.output
    assert result.output.count("\n") == 1
    assert list(base.parent.iterdir()) == [base]
    assert base.read_text() == tuning_text()


UNSUITABLE = {
    "monochrome": tuning_text(without("rpi.awb", "rpi.ccm")),
    "names in their own case": tuning_text().upper(),
    '"version": 2.0 beside': tuning_text().replace('"version": 2.0,', ""),
    "version 3": tuning_text().replace('"version": 2.0', '"version": 3.0'),
    "base_ev must be a positive": tuning_text(tuning_blocks() | {"rpi.agc": {"base_ev": "dim"}}),
    "not valid JSON": tuning_text()[:-9],
}


@pytest.mark.parametrize("message", UNSUITABLE)
def test_an_unsuitable_base_is_refused(export, base, message):
    with pytest.raises(c2lut.Error, match=f"imx477.json: .*{message}"):
        export(UNSUITABLE[message], BLUE)
    assert list(base.parent.iterdir()) == [base]


def test_an_export_is_no_base(export, base):
    export(tuning_text())
    with pytest.raises(c2lut.Error, match="is itself an export"):
        export(base.with_name("out.json").read_text())


@pytest.mark.parametrize(
    ("name", "fault"), [("gains_for", lambda white: (2, 2)), ("_rounded", lambda matrix: [1] * 9)]
)
def test_a_wrong_file_never_takes_its_name(export, base, monkeypatch, name, fault):
    monkeypatch.setattr(tuning_writer, name, fault)
    with pytest.raises(c2lut.Error, match="not written"):
        export(tuning_text())
    assert list(base.parent.iterdir()) == [base]


def test_it_needs_no_extra(base):
    absent = ["onnx", "onnxruntime", "ai_edge_litert", "flatbuffers", "torch", "scipy", "colour"]
    code = f"import sys; sys.modules.update(dict.fromkeys({absent})); "
    code += "from c2lut.commands.main import main; main()"
    words = ["export", "imx477", "-o", base.with_name("a.json"), "--tuning", base, "-w", "5600K"]
    subprocess.run([sys.executable, "-c", code, *words], check=True, capture_output=True)
    assert "rpi.awb" in blocks_in(base.with_name("a.json"))


@quiet
def test_the_real_files_of_both_boards(shared_data, tmp_path):
    paths = sorted(shared_data.glob("tuning/*/*.json"))
    assert {path.parent.name for path in paths} == {"pisp", "vc4"}
    for path in paths:
        if "mono" in path.name:
            with pytest.raises(c2lut.Error, match="monochrome"):
                export_model(MATRIX, tmp_path / "a.json", white=BLUE, tuning=path)
            continue
        export_model(MATRIX, tmp_path / "a.json", white=BLUE, tuning=path)
        before, after = blocks_in(path), blocks_in(tmp_path / "a.json")
        changed = {"rpi.awb", "rpi.ccm"} | ({"rpi.agc"} if path.parent.name == "vc4" else set())
        assert list(after) == list(before)
        assert {key for key in before if after[key] != before[key]} == changed
