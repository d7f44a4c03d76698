"""Quoted values, keywords in any letter case, and the files that a config names."""

import os
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from c2lut import Error, config
from c2lut.live.settings import Settings, check_files, load_settings
from c2lut.quoted import comma_doubt, unquoted
from c2lut.rig.saved import read_saved, whole_config
from c2lut.stills.settings import still_settings


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads rig/a.toml, from the working folder work."""
    for name in ("rig", "work", "home"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))

    def load(text, **given):
        (tmp_path / "rig/a.toml").write_text(text)
        return load_settings("../rig/a.toml", given)

    return load


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ('port = " 8080 "', 8080),
        ('fps = "29,97"', 29.97),
        ('fps = "0,125"', 0.125),
        ('exposure = "-1.5e0"', -1.5),
        ('http = "FALSE"', False),
        ('adaptive_shading = "true"', True),
        ('black_level = "4096"', 4096.0),
        ('size = ["640", "480"]', (640, 480)),
        ('white = ["1,125", "1", "0,5"]', (1.125, 1.0, 0.5)),
        ('white = "2,5"', "2,5"),  # red and blue gains
        ('white = "5600"', "5600"),
        ('token = "1234"', "1234"),
        ('source = "Demo"', "demo"),
        ('source = " CAMERA"', "camera"),
        ('estimator = "Grey_World"', "grey-world"),
        ('backend = "OpenCV"', "opencv"),
    ],
)
def test_a_value_in_quotes_or_in_another_case(load, line, value):
    found = getattr(load(line), line.split()[0])
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ('ExposureTime = "10000"', 10000),
        ('AeEnable = "False"', False),
        ('AnalogueGain = "1,5"', 1.5),
        ('ColourGains = "2,1"', [2, 1]),
        ('colourgains = ["2,1", "1,6"]', [2.1, 1.6]),
        ('AfMode = "CONTINUOUS"', "CONTINUOUS"),
    ],
)
def test_a_control_in_quotes(load, line, value):
    assert load(f"[controls]\n{line}").controls == {line.split()[0]: value}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('port = "8,000"', 'line 1: in port, "8,000" may be 8.000 or 8000'),
        ('white = ["1,234", "1", "1"]', '"1,234" may be 1.234 or 1234'),
        ('[controls]\nExposureTime = "10,000"', '"10,000" may be 10.000 or 10000'),
        ('port = "80.5"', "must be a whole number"),
        ('port = "true"', "must be a whole number"),
        ('http = "1"', "must be true or false"),
        ('fps = "1e999"', "must be a finite number"),
        ('look = "a\\u0000.cube"', "without a zero byte"),
        ("\na" + ".a" * 50_000 + " = 1", "line 2: a key has over 16 parts"),
        ("port = 0x" + "f" * 50_000, "a number is too long"),
        ("ab" * 50_000 + " = 1", "unknown key 'abab"),
        ("".join(f"k{n} = 1\n" for n in range(5000)), "line 1: unknown key 'k0'"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named_briefly(load, text, cause):
    with pytest.raises(Error, match=cause) as caught:
        load(text)
    assert len(str(caught.value)) < 600


def test_a_config_copied_from_a_web_page(load):
    found = load('```toml\nport =\xa080\ntoken = "```\xa0"\n```\n')
    assert (found.port, found.token) == (80, "```\xa0")


def test_dots_in_text_and_comments_are_no_keys(load):
    dots = "a." * 40 + "a"
    assert load(f"# {dots}\ntoken = '''\n{dots}'''").token == dots


def test_each_table_of_an_array_has_its_own_lines(tmp_path):
    (tmp_path / "a.toml").write_text("[[t]]\na = 1\n" * 1000)
    tables = config.read_toml(tmp_path / "a.toml")["t"]
    assert [key.line for table in tables for key in table] == list(range(2, 2001, 2))


@settings(max_examples=200, derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_a_number_is_read_exactly_or_called_doubtful(number, mark):
    text = repr(number).replace(".", mark)
    assert unquoted(text) == (text if comma_doubt(text) else number)


def test_a_file_named_like_a_keyword_still_wins(load, tmp_path):
    (tmp_path / "work/Demo").touch()
    (tmp_path / "work/demo").touch()
    assert load('source = "Demo"').source == "Demo"
    saved = tomllib.loads(whole_config(Settings(source="demo")).decode())
    assert saved["source"] == "demo"


def test_only_the_scheme_of_an_address_is_put_in_lower_case(load):
    assert load('output = ["RTSP://Pi/Cam", "A.mp4"]').targets == ("rtsp://Pi/Cam", "A.mp4")


def test_the_demo_in_any_case_drops_a_files_geometry(load):
    assert load('source = "a.raw"\nformat = "SBGGR10"', source="DEMO").geometry == {}


@pytest.mark.parametrize("key", ["source", "model", "look", "tuning", "metadata"])
@pytest.mark.parametrize("name", ["mine", "mine.x"])
def test_the_working_folder_comes_first_and_then_the_configs(load, tmp_path, key, name):
    for folder in ("rig", "work"):
        (tmp_path / folder / name).touch()
        assert os.path.samefile(getattr(load(f'{key} = "{name}"'), key), tmp_path / folder / name)


def test_folders_homes_shipped_names_and_outputs(load, tmp_path):
    (tmp_path / "rig/frames").mkdir()
    for name in ("rig/imx477", "rig/clip.mp4", "home/a.cube"):
        (tmp_path / name).touch()
    found = load(
        'source = "frames"\nmodel = "imx477"\nlook = "~/a.cube"\noutput = ["clip.mp4", "~/b.mp4"]'
    )
    assert (found.source, found.model) == ("../rig/frames", "imx477")
    assert found.look == str(tmp_path / "home/a.cube")
    assert found.targets == ("clip.mp4", str(tmp_path / "home/b.mp4"))


def test_a_missing_file_names_both_places_unless_an_option_replaces_it(load, tmp_path):
    both = f"no {tmp_path}/work/a.cube and no {tmp_path}/rig/a.cube"
    with pytest.raises(Error, match=both):
        check_files(load('look = "a.cube"'))
    with pytest.raises(Error, match=both):
        still_settings("../rig/a.toml", {})
    assert still_settings("../rig/a.toml", {"look": "b.cube"})[0].look == "b.cube"


def test_saved_settings_mean_the_model_in_their_own_folder(load, tmp_path):
    (tmp_path / "rig/settings.toml").write_text('model = "m.npz"')
    for folder in ("work", "rig"):
        (tmp_path / folder / "m.npz").touch()
        assert os.path.samefile(read_saved("../rig")["model"], tmp_path / folder / "m.npz")
