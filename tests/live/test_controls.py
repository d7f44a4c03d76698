"""Camera controls, from the command line to the simulated libcamera."""

from contextlib import closing, suppress
from itertools import islice

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import c2lut
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.controls import checked_controls, parse_controls
from c2lut.sources.stack import load_stack

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")


@pytest.fixture
def check(rig):
    """What a Module 3 is sent for these words, without opening one."""
    from libcamera import controls

    known = controls.GENERAL | controls.COLOUR | controls.FOCUS
    limits = {name: (info.min, info.max, info.default) for name, info in known.items()}
    return lambda *words, isp=False: checked_controls(
        parse_controls(words), limits, 30, controls, isp
    )


def metadata_after(frames, *words):
    source = CameraSource(load_stack(), CameraSettings(controls=parse_controls(words)))
    with source, closing(source.frames()) as stream:
        for _ in islice(stream, frames):
            pass
        return source.metadata | {"fps": source.fps}


def test_by_default_only_the_rate_and_the_unused_denoiser_are_set(rig):
    metadata_after(1)
    assert rig.controls == {"FrameDurationLimits": (33333, 33333), "NoiseReductionMode": 0}


def test_exposure_controls_pass_through_and_slow_the_rate(rig):
    facts = metadata_after(1, "exposuretime=50000.4", "AnalogueGain=2.5")
    assert (facts["ExposureTime"], facts["AnalogueGain"], facts["fps"]) == (50000, 2.5, 20)


@pytest.mark.parametrize(
    ("words", "dioptres"),
    [((), 3), (("AfMode=auto",), 3), (("AfMode=manual",), 1), (("LensPosition=6.5",), 6.5)],
)
def test_a_module_3_focuses_unless_told_otherwise(rig, words, dioptres):
    rig.sensor, rig.speed = "imx708", 6
    assert metadata_after(16, *words)["LensPosition"] == dioptres


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("AfMode=continuous", 2),
        ("AfMode=AfModeManual", 0),
        ("AfMode=controls.AfModeEnum.Auto", 1),
        ("AeMeteringMode=centre-weighted", 0),
        ("AeMeteringMode=MeteringSpot", 1),
        ("AeConstraintMode = Highlight", 1),
        ("AwbMode=AwbDaylight", 5),
        ("NoiseReductionMode=high_quality", 2),
        ("AfWindows=0,0,10,10,5,5,20,20", [(0, 0, 10, 10), (5, 5, 20, 20)]),
    ],
)
@pytest.mark.filterwarnings("ignore::c2lut.Notice")
def test_values_go_by_libcameras_names(check, word, value):
    assert check(word)[word.partition("=")[0].strip()] == value


def test_a_config_takes_the_names_too(cli, rig, tmp_path):
    rig.sensor = "imx708"
    (tmp_path / "a.toml").write_text('[controls]\nAfRange = "macro"\n')
    assert cli("stream", "-c", tmp_path / "a.toml", "--port", 0, "--frames", 1).exit_code == 0
    assert (rig.controls["AfRange"], rig.controls["AfMode"]) == (1, 2)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("AfMode=sometimes", "one of Manual, Auto, Continuous"),
        ("AfMode=semiauto", "one of Manual"),
        ("ExposureTime=long", "takes a number"),
        ("ExposureValue=nan", "cannot read"),
        ("ColourGains=0,0", "two positive numbers"),
        ("ColourCorrectionMatrix=1,1,1", "9 numbers, not 3"),
        ("ScalerCrop=1,2", "4 numbers"),
        ("LensPosition=1,2", "one value"),
        ("ExposureTime=0.01", "whole microseconds"),
        ("ScalerCrop=0.25,0.25,0.5,0.5", "whole pixels"),
        ("HdrMode=2", "would flicker"),
    ],
)
def test_a_wrong_value_is_named(check, word, message):
    with pytest.raises(c2lut.Error, match=message):
        check(word)


@pytest.mark.parametrize(
    "word", ["ScalerCrop=0,0,99,99", "Saturation=2", "Contrast=2", "Brightness=0.1", "Sharpness=2"]
)
def test_a_control_after_the_raw_stream_counts_only_with_the_isp(check, recwarn, word):
    check(word, isp=True)
    assert not recwarn
    with pytest.warns(c2lut.Notice, match="only with `c2lut stream --backend isp`"):
        check(word)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(data=st.data())
@pytest.mark.filterwarnings("ignore::c2lut.Notice")
def test_whatever_is_accepted_libcamera_can_take(check, data):
    from libcamera import controls

    name = data.draw(st.sampled_from(sorted(controls.GENERAL | controls.COLOUR | controls.FOCUS)))
    one = (
        st.sampled_from(["true", "auto", "Off", ""]) | st.floats().map(str) | st.integers().map(str)
    )
    word = f"{name}={','.join(data.draw(st.lists(one, min_size=1, max_size=4)))}"
    with suppress(c2lut.Error):
        for key, value in check(word).items():
            cast = controls.cast(controls.id_of(key), value)
            if controls.id_of(key).type is controls.ControlType.Integer32:
                assert all(abs(n) < 2**31 for n in (cast if type(cast) is tuple else [cast]))
