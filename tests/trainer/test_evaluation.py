import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import c2lut
from c2lut import config
from c2lut.difference import angle_degrees
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut_trainer.data.chromaticity import lamp_xyz, xy_of
from c2lut_trainer.data.reference import ReferenceData
from c2lut_trainer.evaluation import (
    any_camera,
    end_to_end,
    methods,
    real_charts,
    shipped_chart,
    simulated,
    white_point,
    wrong_curves,
)
from c2lut_trainer.evaluation.scoring import score
from c2lut_trainer.plan import Plan
from c2lut_trainer.training.flaws import misjudge_whites
from tests.calibration.scenes import CHART, CURVES, LAMPS

CONFIGS = Path(__file__).parents[2] / "configs"
SPECS = {
    "simulated": simulated.Simulated,
    "real-charts": real_charts.RealCharts,
    "shipped-chart": shipped_chart.ShippedChart,
    "wrong-curves": wrong_curves.WrongCurves,
    "end-to-end": end_to_end.EndToEnd,
    "cost": methods.Comparison,
    "any-camera": any_camera.AnyCamera,
    "white-point": white_point.WhitePoint,
}


@pytest.fixture(scope="module")
def data(shared_data):
    return ReferenceData(shared_data)


def test_the_papers_lamps_are_thinned_and_split_64_16_20(data):
    parts = [part.lamps["thinned"] for part in data.by_mix]
    everything = np.concatenate(parts)
    assert pdist(xy_of(lamp_xyz(everything))).min() > 0.01
    assert [len(p) / len(everything) for p in parts] == pytest.approx([0.64, 0.16, 0.2], abs=1e-3)


def test_training_sees_no_test_surface_no_chart_and_no_test_source_lamp(data):
    train, _, test = data.by_source
    assert cdist(test.reflectances[:300], train.reflectances).min() > 0
    assert cdist(CHART, train.reflectances).min() > 0.05
    assert cdist(test.lamps["ordinary"], train.lamps["ordinary"]).min() > 0


def test_misjudged_whites_have_the_asked_mean_error():
    whites = np.tile([0.5, 1, 0.7], (5000, 1))
    errors = angle_degrees(misjudge_whites(whites, 2, np.random.default_rng(0)), whites)
    assert errors.mean() == pytest.approx(2, abs=0.1)
    assert np.median(errors) < 1.5


def test_a_perfect_method_scores_zero_and_a_dim_one_only_in_lightness():
    truth, lamps = CHART @ XYZ_D65_WEIGHTS, LAMPS["rgb"][None]
    assert np.max(score(lambda *_: truth, CURVES, lamps, CHART)) < 1e-4
    dim = score(lambda *_: truth / 2, CURVES, lamps, CHART)
    assert dim.degrees[0] < 1e-4 < 5 < dim.delta_e[0]


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("experiments/*.toml")), ids=lambda p: p.stem)
def test_every_experiments_config_is_valid(path):
    table = config.read_toml(path)
    spec = config.build(SPECS[table.pop("kind")], table, path)
    assert spec.title
    if isinstance(spec, methods.Comparison):
        assert spec.recipes(path)


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("models/*.toml")), ids=lambda p: p.stem)
def test_each_shipped_model_is_of_its_configs_camera(data, path):
    camera, model = Plan.read(path).load_camera(data), c2lut.load_model(path.stem)
    assert (camera.name, camera.sensitivities) == (model.camera, model.sensitivities)
    assert camera.locus.whites == pytest.approx(model.locus.whites, abs=0.01)
    # The file holds a smooth fit, whose last details depend on SciPy's version.
    assert np.abs(camera.curves - model.extras["camera/curves"]).mean() < 0.015


def test_evaluate_writes_figures_plots_and_a_missed_target(cli, shared_data, curves_file, tmp_path):
    (tmp_path / "mine.toml").write_text(
        f"""kind = "simulated"
        title = "<b>Mine</b>"
        surfaces = ["colorchecker"]
        plots = ["lamps", "charts"]
        cameras = {{ mine = '{curves_file}' }}
        methods = {{ brief = {{ steps = 300 }} }}
        targets = [{{ method = "brief", at_most = 2 }}, {{ method = "brief", at_most = 0.1 }}]
        """
    )
    options = "--data", shared_data, "--cache", tmp_path, "-o", tmp_path
    assert cli("evaluate", tmp_path / "mine.toml", *options).exit_code == 0
    results = json.loads((tmp_path / "mine/results.json").read_text())
    assert [check["met"] for check in results["checks"]] == [True, False]
    assert "<b>" not in (tmp_path / "mine/report.md").read_text()
    assert {path.stem for path in tmp_path.glob("mine/*.png")} == {"lamps", "charts"}


def test_the_papers_model_has_the_size_that_its_shape_gives(cli, tmp_path):
    assert cli("evaluate", CONFIGS / "experiments/cost.toml", "-o", tmp_path).exit_code == 0
    rows = json.loads((tmp_path / "cost/results.json").read_text())["tables"][0]["rows"]
    weights = (3 * 32 + 33 * 12) + 12 * 3 * 17**3 + 3 * 65 * 17 + 9
    assert {row[0]: row[1] for row in rows}["paper"] == pytest.approx(4 * weights / 1000)
