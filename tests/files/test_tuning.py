import json

import cv2
import numpy as np
import pytest

import c2lut
from c2lut.raw.readers.metadata.records import read_metadata
from c2lut.sensors.colour_faults import check_for_pictures
from c2lut.sensors.tuning import parse_tuning, read_tuning
from c2lut_export import export_model
from tests.files.samples import metadata_text, mosaic, tuning_blocks, tuning_text

CLEAN = parse_tuning(tuning_text(), "clean")


@pytest.mark.parametrize(
    "data",
    [
        json.dumps(tuning_blocks()).encode(),  # version 1
        tuning_text().encode("utf-16"),
        f"```json\n{tuning_text()}\n```".replace(" ", "\xa0").encode(),
        tuning_text().replace("\n", "\r").upper().encode("utf-8-sig"),
        ("# 25 °C\n" + tuning_text().replace("4096", "4096, // mine")).encode("cp1252"),
    ],
)
def test_every_dialect_reads_as_the_clean_file(tmp_path, data):
    (tmp_path / "a.json").write_bytes(data)
    tuning = read_tuning(tmp_path / "a.json")
    assert np.array_equal(tuning.ct_curve, CLEAN.ct_curve)
    assert np.array_equal(tuning.ccms, CLEAN.ccms)
    assert np.array_equal(tuning.shading(4000), CLEAN.shading(4000))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"black_level": 4096', '"black_level": "dark"', "numbers only"),
        ('"black_level": 4096', '"black_level" 4096', "not valid JSON"),
        ('"ct_curve": [', '"ct_curve": [1,', "triples"),
        ('"luminance_lut": [', '"luminance_lut": [1,', "192"),
    ],
)
def test_a_mistake_gets_its_line(old, new, cause):
    line = tuning_text().partition(old)[0].count("\n") + 1
    with pytest.raises(c2lut.Error, match=f"line {line}: .*{cause}"):
        parse_tuning(tuning_text().replace(old, new), "bad")


def test_shading_follows_temperature_strength_crop_and_flips():
    def red_over_green(**options):
        gains = CLEAN.shading(**options)
        assert gains[..., 1:] == pytest.approx(1.5)
        return gains[0, [0, -1], 0] / 1.5

    assert red_over_green(kelvin=4000) == pytest.approx([1.3, 1])
    assert red_over_green(kelvin=9000) == pytest.approx([1.4, 1])
    assert red_over_green(kelvin=4000, hflip=True) == pytest.approx([1, 1.3])
    assert red_over_green(kelvin=4000, crop=(0.5, 0, 0.5, 1)) == pytest.approx([1.145, 1], 0.005)


@pytest.mark.parametrize(("order", "mirrored"), [("BGGR", False), ("GBRG", True)])
def test_a_mirrored_capture_is_told_by_its_bayer_order(tmp_path, shared_data, order, mirrored):
    path = shared_data / "tuning/vc4/imx219.json"
    gains = read_tuning(path).shading(4500)
    field = 0.6 * np.array([0.6, 1, 0.58]) / cv2.resize(gains, (1640, 1232))
    raw = field[..., 1].copy()
    raw[::2, ::2], raw[1::2, 1::2] = field[::2, ::2, 2], field[1::2, 1::2, 0]
    np.save(tmp_path / "a.npy", (4096 + 61000 * raw[:, :: -1 if mirrored else 1]).astype("u2"))
    frame = c2lut.read_raw(tmp_path / "a.npy", format=f"S{order}16", tuning=path)
    image = c2lut.Corrector("imx219", (0.6, 1, 0.58), half=True).process(frame)
    assert np.ptp(image.reshape(-1, 3), axis=0).max() <= 5


def test_a_noir_tuning_loads_and_warns_of_infrared(tmp_path):
    (tmp_path / "imx219_noir.json").write_text(tuning_text(tuning_blocks() | {"rpi.awb": {}}))
    np.save(tmp_path / "a.npy", mosaic())
    options = {"tuning": tmp_path / "imx219_noir.json", "crop": (0, 0, 1, 1)}
    with pytest.warns(c2lut.Notice, match="infrared"):
        frame = c2lut.read_raw(tmp_path / "a.npy", format="SRGGB12", **options)
    assert frame.shading is not None


def test_every_real_tuning_file_reads(shared_data):
    paths = sorted(shared_data.glob("tuning/**/*.json"))
    assert len(paths) >= 14
    for path in paths:
        document = json.loads(path.read_text())
        blocks = {k: v for b in document.get("algorithms", [document]) for k, v in b.items()}
        ccms = [entry["ccm"] for entry in blocks.get("rpi.ccm", {}).get("ccms", [])]
        assert read_tuning(path).ccms.reshape(-1, 9).tolist() == ccms, path


@pytest.mark.parametrize("ending", ["", "\0" * 4096])
def test_metadata_cut_off_anywhere_keeps_its_whole_records(tmp_path, recwarn, ending):
    text = metadata_text()
    for length in range(text.index("}") + 1, len(text)):
        (tmp_path / "a.json").write_text(text[:length] + ending)
        assert len(read_metadata(tmp_path / "a.json")) == text[:length].count("}")
    assert "is cut off in record 2" in str(recwarn.pop(c2lut.Notice).message)


@pytest.mark.parametrize(
    "text",
    [
        '{"colourgains": [2, 1.5]}\n{"colourgains": [2, 1.5]}',
        '[{"ColourGains": [2, 1.5],}, // first\n {"ColourGains": [2, 1.5]}]',
        "Lux=3\nColourGains=[ 2, 1.5 ]\n\nLux=3\nColourGains=[ 2, 1.5 ]\n\n",
    ],
)
def test_other_forms_of_metadata(tmp_path, text):
    (tmp_path / "a.txt").write_text(text, "utf-16")
    assert read_metadata(tmp_path / "a.txt") == [{"ColourGains": [2, 1.5]}] * 2


def test_a_bad_record_gets_its_line(tmp_path):
    (tmp_path / "a.json").write_text('[\n{"DigitalGain": 1},\n{"ColourGains": [2]}\n]')
    with pytest.raises(c2lut.Error, match="line 3, ColourGains must hold 2 numbers"):
        read_metadata(tmp_path / "a.json")


def quoted(text, mark):
    """With every number in quotes."""
    in_quotes = json.loads(text, parse_int=str, parse_float=lambda n: n.replace(".", mark))
    return json.dumps(in_quotes, indent=1)


@pytest.mark.parametrize("mark", ".,")
def test_numbers_in_quotes_are_read_and_exported_as_numbers(tmp_path, mark):
    tuning = parse_tuning(quoted(tuning_text(), mark), "quoted")
    assert np.array_equal(tuning.ct_curve, CLEAN.ct_curve)
    assert np.array_equal(tuning.shading(4000), CLEAN.shading(4000))
    for name, text in (("plain", tuning_text()), ("quoted", quoted(tuning_text(), mark))):
        (tmp_path / name).write_text(text)
        export_model("imx477", tmp_path / f"{name}.json", white="5600K", tuning=tmp_path / name)
    assert (tmp_path / "quoted.json").read_text() == (tmp_path / "plain.json").read_text()


def test_a_comma_that_may_mark_thousands_is_not_guessed(tmp_path):
    with pytest.raises(c2lut.Error, match=r'line 7: .*"4,096" may be 4\.096 or 4096'):
        parse_tuning(tuning_text().replace("4096", '"4,096"'), "a")
    (tmp_path / "a.json").write_text(tuning_text(tuning_blocks() | {"rpi.lux": {"y": "1,234"}}))
    with pytest.raises(c2lut.Error, match='in y, "1,234" may be'):
        export_model("imx477", tmp_path / "b.json", white="5600K", tuning=tmp_path / "a.json")


def test_the_neural_balance_gives_the_curve_when_it_is_the_one_in_use():
    blocks = tuning_blocks()
    blocks |= {"rpi.nn.awb": blocks["rpi.awb"], "rpi.awb": {"enabled": "False"}}
    assert np.array_equal(parse_tuning(tuning_text(blocks), "a").ct_curve, CLEAN.ct_curve)


@pytest.mark.parametrize(
    ("name", "matrices", "warning"),
    [("imx290", 1, "one matrix serves"), ("imx219_noir", 2, "is a NoIR"), ("a", 2, "if the mod")],
)
def test_a_tuning_without_a_curve_is_called_noir_only_if_it_is(name, matrices, warning):
    blocks = tuning_blocks() | {"rpi.awb": {}}
    del blocks["rpi.ccm"]["ccms"][matrices:]
    with pytest.warns(c2lut.Notice, match=warning):
        check_for_pictures(parse_tuning(tuning_text(blocks), name), name)


def test_a_file_of_countless_tables_is_refused_before_they_are_made(tmp_path):
    (tmp_path / "a.json").write_text('{"version": 2, "algorithms": [' + "{}," * 200_000 + "{}]}")
    with pytest.raises(c2lut.Error, match="over 100,000 keys, tables and lists"):
        read_tuning(tmp_path / "a.json")
