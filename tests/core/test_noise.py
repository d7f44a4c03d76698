"""How a frame's noise is known: from its sensor and gain, or from its samples."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest

import c2lut
from c2lut.raw.formats import BAYER_ORDERS
from c2lut.raw.noise import Noise, NoiseGauge, measured_noise, noise_of
from c2lut.raw.readers.metadata.records import frame_facts, read_metadata
from c2lut.sensors.modules import SENSORS

TRUE = Noise(60, 30_000)


def frame_of(signal, noise=TRUE, order="RGGB", **facts):
    samples = signal + noise.deviation(signal) * np.random.default_rng(0).normal(size=signal.shape)
    codes = (samples + 4096).clip(0, 65535).astype(np.uint16)
    return c2lut.RawFrame(codes, f"S{order}16", black_level=4096, **facts)


def ramp(size=(640, 200)):
    return np.tile(np.geomspace(100, 40_000, size[1])[:, None], (1, size[0]))


def assert_near(found, wanted, signals=(300, 3000, 30_000), rtol=0.15):
    np.testing.assert_allclose(
        *(n.deviation(np.array(signals)) for n in (found, wanted)), rtol=rtol
    )


@pytest.mark.parametrize("order", BAYER_ORDERS)
@pytest.mark.parametrize("noise", [TRUE, Noise(7, 500), Noise(0, 250_000)])
def test_the_samples_tell_the_noise(order, noise):
    assert_near(measured_noise(frame_of(ramp(), noise, order)), noise)


def test_texture_and_clipping_are_not_taken_for_noise():
    signal = ramp()
    texture = cv2.GaussianBlur(np.random.default_rng(1).random((200, 256)), (0, 0), 0.8)
    signal[:, :256] *= 2 * texture
    signal[:, -64:] = 70_000
    assert_near(measured_noise(frame_of(signal)), TRUE, rtol=0.25)


def test_under_red_light_the_red_tells_it():
    signal = np.zeros((200, 640))
    signal[::2, ::2] = 30_000
    assert_near(measured_noise(frame_of(signal)), TRUE, (0, 7500), rtol=0.25)


@pytest.mark.parametrize("shape", [(2, 2), (3, 17), (40, 64)])
@pytest.mark.parametrize("level", [0, 20_000, 65535])
def test_a_frame_without_noise_has_next_to_none(shape, level):
    frame = c2lut.RawFrame(np.full(shape, level, np.uint16), "SRGGB16", black_level=4096)
    assert 0 < measured_noise(frame).deviation(20_000) < 20


def test_a_known_sensor_and_gain_decide():
    frame = frame_of(ramp(), Noise(1, 1), analogue_gain=8.0)
    assert noise_of(replace(frame, sensor="imx477")).shot == pytest.approx(8 * 2.767**2)
    assert noise_of(frame, "imx219").shot == pytest.approx(8 * 3.67**2)
    assert noise_of(frame).shot < 2


@pytest.mark.parametrize(("share", "wanted"), [(0.1, 0.5), (0.7, 0.7), (3, 1)])
def test_a_binned_mode_has_from_half_the_noise_to_all_of_it(share, wanted):
    facts = {"sensor": "imx219", "analogue_gain": 4.0}
    full = noise_of(frame_of(ramp(), **facts))
    binned = noise_of(frame_of(ramp((640, 480)), full.times(share), **facts))
    assert_near(binned, full.times(wanted), rtol=0.1)


def test_a_stream_is_measured_now_and_then_and_when_its_gain_jumps():
    gauge, quiet = NoiseGauge(None), frame_of(ramp(), Noise(7, 500), analogue_gain=1.0)
    loud = frame_of(ramp(), analogue_gain=1.0)
    first = gauge.noise(replace(quiet, timestamp_ns=0))
    assert gauge.noise(replace(loud, timestamp_ns=10**8)) == first
    assert gauge.noise(replace(loud, timestamp_ns=2 * 10**9)).shot > 3 * first.shot
    assert_near(gauge.noise(replace(loud, timestamp_ns=2 * 10**9 + 1, analogue_gain=8.0)), TRUE)


@pytest.mark.parametrize("gain", [0, -1, float("nan"), float("inf"), "high"])
def test_a_gain_that_makes_no_sense_is_refused_or_in_metadata_passed_over(gain):
    with pytest.raises(c2lut.Error, match="analogue_gain"):
        frame_of(ramp(), analogue_gain=gain)
    assert "analogue_gain" not in frame_facts({"AnalogueGain": gain})


def test_a_metadata_file_gives_the_gain(tmp_path):
    (tmp_path / "m.json").write_text('[{"AnalogueGain": 7.5, "DigitalGain": 1.0}]')
    (record,) = read_metadata(tmp_path / "m.json", hints=True)
    assert frame_facts(record)["analogue_gain"] == 7.5


@pytest.mark.parametrize("sensor", SENSORS, ids=lambda sensor: sensor.name)
def test_the_slopes_are_raspberry_pis(shared_data, sensor):
    blocks = json.loads((shared_data / f"tuning/vc4/{sensor.name}.json").read_text())["algorithms"]
    (noise,) = (block["rpi.noise"] for block in blocks if "rpi.noise" in block)
    assert sensor.noise_slope == noise["reference_slope"]


@pytest.mark.parametrize("name", ["rpicam-still_checkerboard", "picamera2_spot"])
def test_real_captures_at_gain_1_agree_with_the_model(shared_data, name):
    frame = c2lut.read_raw(shared_data / f"raw/pi/imx296_{name}.dng")
    modelled = noise_of(replace(frame, sensor="imx296", analogue_gain=1.0))
    assert_near(measured_noise(frame), modelled, (3000,))
