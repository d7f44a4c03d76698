"""Experiments on the shipped models, and the tables of real patches."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import c2lut
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut_trainer.data.charts import read_charts
from c2lut_trainer.data.reference import ReferenceData
from tests.calibration.scenes import CHART

CONFIGS = Path(__file__).parents[2] / "configs"
TRUTH = CHART @ XYZ_D65_WEIGHTS
WHITE = np.array([0.25, 1, 0.5])


@pytest.fixture
def evaluate(cli, shared_data, tmp_path):
    def run(config):
        if isinstance(config, str):
            models = f"models = ['{CONFIGS / 'models/imx477.toml'}']"
            (tmp_path / "mine.toml").write_text(f"title = 'Mine'\n{models}\n{config}")
            config = tmp_path / "mine.toml"
        result = cli("evaluate", config, "--data", shared_data, "-o", tmp_path)
        assert result.exit_code == 0, result.output
        return json.loads((tmp_path / config.stem / "results.json").read_text())

    return run


def patch_rows(exposures):
    return [
        f"shot{shot},{patch},{','.join(map(str, exposure * luminance * WHITE))}"
        for shot, exposure in enumerate(exposures)
        for patch, luminance in enumerate(TRUTH[:, 1], 1)
    ]


def test_a_table_of_patches_gives_each_charts_white_and_exposure(tmp_path):
    (tmp_path / "a.csv").write_text("\r\n".join(["shot,patch,r,g,b", *patch_rows([0.3, 900])]))
    whites, charts = read_charts(tmp_path / "a.csv", "any", TRUTH)
    assert whites == pytest.approx(np.array([WHITE, WHITE]))
    assert charts[..., 1] == pytest.approx(np.array([TRUTH[:, 1]] * 2))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda lines: lines[:-1], "23 rows"),
        (lambda lines: [lines[0], *lines[:0:-1]], "out of order"),
        (lambda lines: [*lines[:-1], "a,24,1"], "could not convert"),
        (lambda lines: [*lines[:-1], "a,24,1,nan,1"], "not finite"),
        (lambda lines: ["shot,patch,r,g,blue", *lines[1:]], "no column 'b'"),
        (lambda lines: [lines[0], *patch_rows([0])], "not above zero"),
        (lambda lines: lines[:1], "no usable charts"),
    ],
)
def test_a_damaged_table_of_patches_is_refused_with_the_cause(tmp_path, damage, cause):
    (tmp_path / "a.csv").write_text("\n".join(damage(["shot,patch,r,g,b", *patch_rows([1])])))
    with pytest.raises(c2lut.Error, match=rf"a\.csv: .*{cause}"):
        read_charts(tmp_path / "a.csv", "any", TRUTH)


def test_no_shipped_model_trained_on_its_test_lamps(shared_data):
    data = ReferenceData(shared_data)
    for kind, lamps in data.unseen_by_shipped.items():
        assert len(lamps) > 50
        assert cdist(lamps, data.corpus.lamps[kind]).min() > 1e-3


def test_the_shipped_model_beats_the_factory_matrices_on_the_real_pi_chart(evaluate):
    rows = evaluate(CONFIGS / "experiments/pi-chart.toml")["tables"][0]["rows"]
    assert max(row[-1] for row in rows) < 0.84


def test_a_shipped_model_beats_matrices_even_with_badly_wrong_curves(evaluate):
    config = "kind = 'wrong-curves'\nlamps = ['bulb', 'thinned']\nlamps_per_kind = 10\n"
    exact, wrong = (
        evaluate(f"{config}cameras_per_model = {count}\ncurve_error = {error}")["tables"][0]
        for count, error in ((1, 0), (12, 3))
    )
    assert exact["rows"][-1][2] < wrong["rows"][-1][2] < wrong["rows"][-1][1]


def test_with_no_options_a_coloured_bulb_comes_out_far_better_than_on_a_pi(evaluate):
    config = "kind = 'end-to-end'\nlamps = ['bulb']\nlamps_per_kind = 3\nat_most = { bulb = 0.7 }"
    assert [check["met"] for check in evaluate(config)["checks"]] == [True]
