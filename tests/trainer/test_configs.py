"""Training and experiment configs as people write them, and tuning files that cannot train."""

from dataclasses import replace

import pytest

from c2lut import Error, config
from c2lut_trainer.camera import camera_from_tunings
from c2lut_trainer.data.reference import ReferenceData
from c2lut_trainer.evaluation.simulated import Simulated
from c2lut_trainer.plan import Plan
from c2lut_trainer.recipe import RECIPES, build_recipe
from tests.files.samples import tuning_blocks, tuning_text


def test_a_recipe_in_any_case_and_in_quotes():
    table = {"BASE": "Paper", "Steps": "50", "LOSS": "CIEDE2000", "learning-rate": "0,5"}
    wanted = replace(RECIPES["paper"], steps=50, loss="ciede2000", learning_rate=0.5)
    assert build_recipe(table, "a.toml") == wanted


def test_a_recipes_mistake_gets_its_line(tmp_path):
    (tmp_path / "a.toml").write_text('[recipe]\nbase = "DEFAULT"\nsteps = "many"')
    with pytest.raises(Error, match="line 3: steps must be a whole number"):
        build_recipe(Plan.read(tmp_path / "a.toml").recipe, "a.toml")


def test_a_target_names_its_methods_in_any_case():
    target = {"method": "OURS", "of": ["ccm-cct"], "at_most": "0,9", "surfaces": "Held_Out"}
    table = {"title": "", "cameras": {"a": "a.csv"}, "methods": {"Ours": {}}, "targets": [target]}
    (found,) = config.build(Simulated, table, "a.toml").targets
    assert (found.method, found.of, found.at_most) == ("Ours", ("CCM-CCT",), 0.9)


def test_files_are_beside_the_config_or_else_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plans").mkdir()
    (tmp_path / "set/spectra").mkdir(parents=True)
    path, data = tmp_path / "plans/a.toml", ReferenceData(tmp_path / "set")
    path.write_text('camera = "c.csv"\ntuning = "DATA:t.json"\nanchor = [["5600", "0,4", "0,6"]]')
    plan = Plan.read(path)
    assert plan.anchor == ((5600, 0.4, 0.6),)
    assert data.locate(plan.tuning[0]) == tmp_path / "set/t.json"
    with pytest.raises(Error, match=f"no {tmp_path}/plans/c.csv and no {tmp_path}/c.csv"):
        data.locate(plan.camera)
    for place in (tmp_path / "c.csv", tmp_path / "plans/c.csv"):
        place.touch()
        assert data.locate(Plan.read(path).camera).samefile(place)
        assert data.locate("c.csv", path.parent).samefile(place)


def without_curve(*ccm):
    ccms = {"rpi.ccm": {"ccms": [{"ct": 4000, "ccm": ccm}]}} if ccm else {}
    return tuning_text(tuning_blocks() | {"rpi.awb": {"bayes": 0}} | ccms)


FLAT_CURVE = {"rpi.awb": {"ct_curve": [3990, 0.5, 0.6, 4010, 0.5, 0.6]}}


@pytest.mark.parametrize(
    ("name", "text", "cause", "not_the_cause"),
    [
        ("imx290", without_curve(2, -1, 0, 0, 1, 0, 0, -1, 2), "no temp.*c2lut calibrate", "NoIR"),
        ("a", without_curve(2, -1, 0, -0.5, 2, -0.5, 0, -1, 2), "uncalibrated sensor", "NoIR"),
        ("copy", without_curve(), "no temperature curve.*if it is a NoIR", "mono"),
        ("imx219_noir", without_curve(), "has no infrared filter", "curve"),
        ("ov9281", '{"rpi.agc": {}}', "as for a monochrome", "NoIR"),
        ("a", '{"rpi.awb": {"bayes": 0}}', "no temperature curve", "mono"),
        ("a", tuning_text(tuning_blocks() | FLAT_CURVE), "only the white at about 4000 K", "NoIR"),
        ("a", tuning_text(tuning_blocks() | {"rpi.ccm": {}}), "no calibrated colour mat", "curve"),
        ("imx219", "%YAML 1.1\n---\nalgorithms:\n  - Awb:\n", "other makers' boards", "JSON"),
    ],
    ids=lambda value: value[:12],
)
def test_a_tuning_that_cannot_train_gets_its_true_cause(tmp_path, name, text, cause, not_the_cause):
    (tmp_path / f"{name}.json").write_text(text)
    with pytest.raises(Error, match=cause) as caught:
        camera_from_tunings(tmp_path / f"{name}.json")
    assert not_the_cause not in str(caught.value).removeprefix(str(tmp_path))
