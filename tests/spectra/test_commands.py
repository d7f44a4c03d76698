import numpy as np
import pytest
from click.testing import CliRunner

from c2lut.commands.main import main
from c2lut.errors import Error
from tests.spectra.instruments import LAMP, OTHER, PHOTONS, lines

TWO_TABLES = "nm,other\n" + lines(OTHER) + "nm,led (umol/m2/s/nm)\n" + lines(PHOTONS)


@pytest.fixture
def lamps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lamps #1.csv").write_text(TWO_TABLES)
    return "lamps #1.csv"


def run(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False)


def test_calibrate_takes_the_column_and_tells_of_photons(lamps):
    words = ("calibrate", "-m", "imx477", "--lamp", lamps, "-o", "a.npz")
    refused = run(*words)
    assert refused.exit_code == 1 and "1 'other' (line 2), 2 'led" in refused.output
    assert run(*words, "--lamp-column", "1", "--lamp-column", "2").exit_code == 2
    result = run(*words, "--lamp-column", "2")
    assert result.exit_code == 0 and "converted from photon units to energy" in result.output
    with np.load("a.npz") as model:
        (stored,) = (model[key] for key in model if key.endswith("spectra"))
    np.testing.assert_allclose(stored, [LAMP / LAMP.max()], atol=1e-3)


@pytest.mark.parametrize(("suffix", "options"), [("#2", ()), ("#1", ("--lamp-column", "2"))])
def test_train_takes_the_column_from_its_config_or_its_option(lamps, monkeypatch, suffix, options):
    pytest.importorskip("torch")
    from c2lut_trainer import make_model, plan
    from c2lut_trainer.data.corpus import Corpus

    def stop(camera, corpus, *_):
        own = corpus.lamps["own"]
        # The mix with the least room light is the lamp itself.
        assert abs(own - LAMP / LAMP.max()).max(axis=1).min() < 1e-3
        raise Error("far enough")

    monkeypatch.setattr(make_model, "train_model", stop)
    stock = Corpus({"ordinary": OTHER[None]}, OTHER[None], ())
    monkeypatch.setattr(plan, "builtin_corpus", lambda: stock)
    curves = [np.exp(-(((np.arange(31) - peak) / 4) ** 2)) for peak in (20, 13, 6)]
    with open("curves.csv", "w") as camera, open("plan.toml", "w") as config:
        camera.write("nm,r,g,b\n" + lines(*curves))
        config.write(f'camera = "curves.csv"\nlamps = "{lamps}{suffix}"\n')
    output = run("train", "plan.toml", "-o", "a.npz", *options).output
    assert "converted from photon units to energy" in output and "far enough" in output
