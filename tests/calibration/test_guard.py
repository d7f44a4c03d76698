"""No calibration is written that does worse on left-out data than the model it started from."""

import numpy as np
import pytest

import c2lut
from c2lut.calibration import fit, guard
from c2lut.calibration.calibrator import Calibrator
from c2lut.calibration.mapping import Mapping
from c2lut.calibration.record import Record, record_of
from c2lut.difference import angle_degrees
from tests.calibration.scenes import (
    CHART,
    CURVES,
    LAMPS,
    bell,
    general,
    picture,
    shot,
    white,
    write_raw,
)
from tests.calibration.things import frame, lit


def guarded(kept, before, *shots):
    record = kept.adding(shots, [])
    return guard.no_worse(kept, record, before, guard.fit_and_check(kept, record, before))


@pytest.fixture
def poor_fits(monkeypatch):
    """Every fit comes out too pale."""
    real = fit.fit_mapping
    monkeypatch.setattr(fit, "fit_mapping", lambda *args: Mapping(0.55 * real(*args).coefficients))


@pytest.mark.filterwarnings("ignore:the curves of test")
@pytest.mark.parametrize("kind", ["chart", "scene", "spectrum"])
def test_of_a_fit_that_loses_only_the_white_is_kept(poor_fits, start, kind):
    job = Calibrator("start.npz", "pre-2014")
    if kind == "chart":
        rgb, corners = picture("rgb")
        job.add_chart("chart", frame(rgb), tuple(2 * corners.ravel()))
    elif kind == "scene":
        job.add_scene("scene", frame(lit("rgb")), frame(lit("daylight")))
    else:
        job.spectra.append(LAMPS["rgb"])
    model, _, lines = job.finish()
    assert "only this lamp's white is kept" in "".join(lines)
    assert model.table(white("rgb")) == pytest.approx(general().table(white("rgb")), abs=1e-4)
    assert angle_degrees(model.extras["calibration/whites"][0], white("rgb")) < 1
    assert fit.lamps_of(record_of(model))[0].white_only


def test_with_no_general_model_to_keep_a_fit_that_loses_is_refused(poor_fits):
    with pytest.raises(c2lut.Error, match=r"would be worse .* nothing was written"):
        guarded(Record("test", None), general(), shot("tungsten"))


def test_a_bad_shot_does_not_spoil_a_calibrated_lamp(cli, start):
    good = fit.calibrate(Record("test", general(), (shot("tungsten"),))).model
    c2lut.save_model(good, "good.npz")
    faded = CHART.copy()
    faded[:18] = 0.8 * CHART[:18] + 0.2 * CHART[:18].mean(axis=1, keepdims=True)
    options = *write_raw("a.raw", picture("tungsten", chart=faded)[0]), "--edition", "pre-2014"
    result = cli("calibrate", "a.raw", *options, "-m", "good.npz", "-o", "a.npz")
    assert result.exit_code == 0, result.output
    assert "lamp 1 stays as it was" in result.output
    written = c2lut.load_model("a.npz")
    assert np.array_equal(written.table(white("tungsten")), good.table(white("tungsten")))
    assert len(record_of(written).shots) == 1


def test_a_second_shot_of_a_lamp_meets_a_rival_that_has_not_seen_its_patches():
    kept = Record("test", general(), (shot("rgb"),))
    before, second = fit.calibrate(kept).model, shot("rgb", exposure=0.5)
    errors = guard.fit_and_check(kept, kept.adding([second], []), before).errors[second]
    assert errors.after.mean() == pytest.approx(errors.before.mean(), rel=0.05)


@pytest.mark.parametrize("true", [True, False])
def test_a_spectrum_is_judged_on_its_lamps_earlier_shot(true):
    kept = Record("test", general(), (shot("rgb"),))
    before = fit.calibrate(kept).model
    # Three broad bands that give the same white.
    bands = np.array([bell(peak_nm, 25) for peak_nm in (450, 550, 620)])
    metamer = np.linalg.solve((bands @ CURVES).T, white("rgb")) @ bands
    record = kept.adding([], [LAMPS["rgb"] if true else metamer.clip(0)])
    checked = guard.no_worse(kept, record, before, guard.fit_and_check(kept, record, before))
    assert len(record_of(checked.result.model).spectra) == int(true)
    assert len(checked.declined) == int(not true)
