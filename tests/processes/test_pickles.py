"""Correctors, models, frames and errors cross to other processes and back."""

import copy
import importlib
import io
import multiprocessing
import pickle
import pkgutil
from inspect import signature

import numpy as np
import pytest
import tifffile

import c2lut
from c2lut.errors import MissingExtra, require
from c2lut.raw.readers import recording
from tests.core.scenes import DAYLIGHT, TUNGSTEN, patches, shoot
from tests.export.models import random_model
from tests.files import containers, samples

DUMP = {"format": "SRGGB12", "size": (96, 64), "sensor": "imx477"}


def sent(thing):
    return pickle.loads(pickle.dumps(thing))


def error_kinds(base=c2lut.Error):
    for module in pkgutil.walk_packages(c2lut.__path__, "c2lut."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    kinds = [base]
    for kind in kinds:
        kinds += kind.__subclasses__()
    return kinds


def test_every_error_keeps_its_kind_words_and_fields():
    kinds = error_kinds()
    assert MissingExtra in kinds
    for kind in kinds:
        is_plain = kind.__init__ is Exception.__init__
        error = kind(*(["cause"] if is_plain else list(signature(kind).parameters)))
        error.add_note("more")
        back = sent(error)
        assert (type(back), str(back), vars(back)) == (kind, str(error), vars(error))


@pytest.mark.parametrize("white", ["auto", "as-shot", "track:0,0,16,16", "3200K"])
def test_a_copy_of_a_corrector_goes_on_exactly_as_the_original(white):
    look = c2lut.Lut(np.random.default_rng(0).uniform(size=(3, 3, 3, 3)))
    options = {"look": look, "denoise": 1, "adaptive_shading": True, "background": False}
    corrector = c2lut.Corrector("imx477", white, "yuv420", **options)
    corrector.tone = "camera"
    lights = [DAYLIGHT] * 6 + [TUNGSTEN] * 18
    frames = [shoot(patches() * w, i, as_shot_white=tuple(w)) for i, w in enumerate(lights)]
    for frame in frames[:11]:  # to the midst of a change
        corrector.process(frame)
    copies = [sent(corrector), copy.deepcopy(corrector)]
    assert all(other.status == corrector.status for other in copies)
    for frame in frames[11:]:
        picture = corrector.process(frame)
        for other in copies:
            np.testing.assert_array_equal(other.process(frame), picture)


def test_a_locked_corrector_stays_locked_and_can_be_unlocked():
    corrector = c2lut.Corrector("imx477")
    for index in range(5):
        corrector.process(shoot(patches() * DAYLIGHT, index))
    corrector.lock()
    other, lamp = sent(corrector), shoot(patches() * TUNGSTEN)
    other.process(lamp)
    assert other.white == corrector.white
    other.unlock()
    other.process(lamp)
    assert other.white[0] > 0.7 > corrector.white[0]


@pytest.mark.parametrize("suffix", [".onnx", ".tflite"])
def test_an_exported_model_pickles_without_its_file(suffix, tmp_path):
    from c2lut_export import export_model

    path = tmp_path / f"model{suffix}"
    export_model(random_model(points=4, hidden=(2,), cores=2, rank=2), path)
    model = c2lut.load_model(path)
    data = pickle.dumps(model)
    path.unlink()
    np.testing.assert_array_equal(pickle.loads(data).table(TUNGSTEN), model.table(TUNGSTEN))


@pytest.fixture
def dump(tmp_path):
    mosaics = np.stack([samples.mosaic(seed=seed) for seed in range(4)])
    mosaics.tofile(tmp_path / "clip.raw")
    (tmp_path / "imx477.json").write_text(samples.tuning_text())
    (tmp_path / "clip.json").write_text(samples.metadata_text(4))
    return tmp_path / "clip.raw", mosaics


@pytest.mark.filterwarnings("ignore:.*not a known mode")
@pytest.mark.parametrize("is_large", [False, True])
def test_frames_pickle_and_a_large_recording_is_not_copied(dump, monkeypatch, is_large):
    path, mosaics = dump
    monkeypatch.setattr(recording, "MAX_PICKLED_BYTES", 100 if is_large else 2**20)
    monkeypatch.chdir(path.parent)
    frames = c2lut.read_frames("clip.raw", tuning="imx477.json", metadata="clip.json", **DUMP)[::-2]
    data = pickle.dumps(frames)
    assert (len(data) < mosaics[0].nbytes) == is_large
    monkeypatch.chdir("/")
    back = pickle.loads(data)
    assert [frame.timestamp_ns for frame in back] == [120_000_000, 40_000_000]
    np.testing.assert_array_equal(back[1].rows.view("<u2"), mosaics[1])
    np.testing.assert_array_equal(back[1].shading, frames[1].shading)


@pytest.mark.filterwarnings("ignore::c2lut.Notice")
@pytest.mark.parametrize("suffix", [".raw", ".ser", ".fits", ".tiff", ".brcm"])
def test_frames_stay_those_of_their_file_when_the_folder_changes(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("c2lut.raw.readers.dump._WINDOW_BYTES", 96 * 64 * 2)
    mosaics = np.stack([samples.mosaic(seed=seed) for seed in range(2)])
    tiff = io.BytesIO()
    tifffile.imwrite(tiff, mosaics, photometric="minisblack")
    data = {
        ".raw": mosaics.tobytes(),
        ".ser": containers.ser(mosaics),
        ".fits": containers.fits(mosaics.astype(">i2"), BAYERPAT="RGGB"),
        ".tiff": tiff.getvalue(),
        ".brcm": b"".join(containers.broadcom(mosaic, 12) for mosaic in mosaics),
    }
    (tmp_path / f"clip{suffix}").write_bytes(data[suffix])
    monkeypatch.chdir(tmp_path)
    frames = c2lut.read_frames(f"clip{suffix}", **DUMP)
    monkeypatch.chdir("/")
    np.testing.assert_array_equal(containers.codes_of(frames[1], 12), mosaics[1])


def test_a_recording_that_has_changed_since_is_refused_when_it_is_used(dump, monkeypatch):
    path, mosaics = dump
    monkeypatch.setattr(recording, "MAX_PICKLED_BYTES", 100)
    data = pickle.dumps(c2lut.read_frames(path, **DUMP))
    mosaics[:3].tofile(path)
    frames = pickle.loads(data)  # an error here would hang a Pool
    with pytest.raises(c2lut.Error, match="has changed since"):
        frames[0]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_simply_works(dump, method):
    corrector, frames = c2lut.Corrector("imx477", "3200K"), c2lut.read_frames(dump[0], **DUMP)
    dng = samples.write_dng(dump[0].with_suffix(".dng"), dump[1][0])
    with multiprocessing.get_context(method).Pool(1) as pool:
        pictures = pool.map_async(corrector.process, frames).get(60)
        (frame,) = pool.apply_async(c2lut.read_frames, [dng]).get(60)
        with pytest.raises(MissingExtra, match="a job needs no_such_module"):
            pool.apply_async(require, ["no_such_module", "video", "a job"]).get(60)
    np.testing.assert_array_equal(pictures, [corrector.process(frame) for frame in frames])
    np.testing.assert_array_equal(frame.rows, c2lut.read_raw(dng).rows)
