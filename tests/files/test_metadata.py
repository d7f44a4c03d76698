"""Frame metadata as programs save it. Python's own repr, pprint and json write the inputs."""

import json
import pprint

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import c2lut
from c2lut.raw.readers.metadata import cursor
from c2lut.raw.readers.metadata.layouts import read_records
from c2lut.raw.readers.metadata.records import (
    frame_facts,
    frame_records,
    parse_metadata,
    read_metadata,
)
from tests.files.samples import metadata_text, mosaic


class Shown:
    def __init__(self, text):
        self.text = text

    def __repr__(self):
        return self.text


def frame(index=0):
    return {
        "SensorTimestamp": 51867530120000 + index,
        "ScalerCrop": (0, 0, 4608, 2592),
        "ColourCorrectionMatrix": (1.75, -0.5, -0.25, -0.25, 1.5, -0.25, 0.0, -0.5, 1.5),
        "AeLocked": True,
        "Extra": None,
        "ColourGains": (2.5 + index, 1.25),
        "Lux": 24.5,
        "SensorBlackLevels": (4096, 4100, 4104, 4108),
    }


def used(record):
    """As the reader should give it."""
    kept = record.keys() - {"ScalerCrop", "AeLocked", "Extra"}
    return json.loads(json.dumps({key: record[key] for key in kept}))


FRAMES = [frame(index) for index in range(12)]
CONFIG = {
    "transform": Shown("<libcamera.Transform 'identity'>"),
    "raw": {"format": Shown("SRGGB10_CSI2P"), "size": (4608, 2592)},
    "controls": {"NoiseReductionMode": Shown("<NoiseReductionModeEnum.Minimal: 3>")},
}
REQUEST = {"controls": {"ColourGains": (1.0, 1.0), "AwbEnable": False}}
LIMITS = {"ColourGains": (0.0, 32.0, None), "AwbEnable": (False, True, None)}
LOG = "[1:23:49.5281] [7512]  INFO Camera camera_manager.cpp:284 libcamera v0.2.0 {it's on}\n"


def lines(write):
    return "".join(f"{write(record)}\n" for record in FRAMES)


def listing(record, between, after):
    return after.join(f"{key}{between}{value}" for key, value in record.items())


CLIPS = {
    "list": repr(FRAMES),
    "pprint": pprint.pformat(FRAMES),
    "a line each": lines(repr),
    "log": f"{LOG}{CONFIG}\n{LIMITS}\n{REQUEST['controls']}\n"
    + lines(lambda r: f"2025-01-02 03:04:05,678 [INFO] metadata = {r}\nsaved"),
    "numbered": lines(lambda r: f"#7 {r}"),
    "Metadata objects": repr([Shown(f"<Metadata: {record}>") for record in FRAMES]),
    "list in a log": f"[{CONFIG}]\nframes: {FRAMES}\ndone",
    "JSON lines": '{"camera": "imx708"}\n' + lines(lambda r: json.dumps({"n": 1, "metadata": r})),
    "nested in each": json.dumps([REQUEST | {"metadata": record} for record in FRAMES], indent=1),
    "config first": json.dumps([{"controls": {}}, REQUEST, *FRAMES]),
    "header line": '{"metadata": {"by": "me"}}\n' + lines(json.dumps),
    "nested list": json.dumps({"config": REQUEST, "limits": LIMITS, "frames": FRAMES}),
    "printed nested list": pprint.pformat({"config": CONFIG | REQUEST, "frames": FRAMES}),
    "by number": json.dumps({str(i): r for i, r in enumerate(FRAMES)}, sort_keys=True),
    "by printed number": repr(dict(enumerate(FRAMES))),
    "by name": json.dumps(REQUEST | {f"frame_{i}": r for i, r in enumerate(FRAMES)}),
    "with numbers": json.dumps({"frames": list(enumerate(FRAMES))}),
    "str in JSON": lines(lambda r: json.dumps({"level": "INFO", "message": f"got {r}"})),
    "str of each value": json.dumps([{k: str(v) for k, v in r.items()} for r in FRAMES], indent=1),
    "CSV": "file,metadata\n" + lines(lambda r: f'a.npy,"{r}"'),
    "key: value": lines(lambda r: listing(r, ": ", "\n")),
    "key=value": lines(lambda r: "Metadata: " + listing(r, "=", ", ")),
}


@pytest.mark.parametrize("form", CLIPS)
def test_each_way_to_save_a_clip(tmp_path, form):
    (tmp_path / "a.txt").write_text(CLIPS[form])
    assert read_metadata(tmp_path / "a.txt", hints=True) == list(map(used, FRAMES))


@pytest.mark.parametrize("form", ["pprint", "log", "nested in each", "nested list", "key: value"])
def test_the_ends_of_blocks_do_not_matter(monkeypatch, form):
    monkeypatch.setattr(cursor, "_AHEAD_CHARACTERS", 101)
    assert parse_metadata(CLIPS[form]) == (list(map(used, FRAMES)), False)


def test_numpy_and_libcamera_values():
    text = (
        "{'ColourGains': (np.float32(2.5), np.float64(1.25)), 'Lux': nan, 'DigitalGain': inf, "
        "'SensorBlackLevels': array([64, 65, 66, 67], dtype=uint16), 'Raw': b'\\x00}', "
        "'ScalerCrop': libcamera.Rectangle(0, 0, 640, 480), 'Crops': [(0, 0)/640x480], "
        "'AwbMode': <AwbModeEnum.Daylight: 5>, 'Set': {1, 2}, 'Stats': " + str([0] * 5000) + ", "
        f"'ColourCorrectionMatrix': {np.eye(3)!r}}}"
    )
    ((record,), _) = parse_metadata(text)
    facts = frame_facts(record)
    assert facts["as_shot_white"] == pytest.approx((0.4, 1, 0.8))
    assert facts["black_level"] == (64, 65, 66, 67)
    assert record["AwbMode"] == 5
    assert record["ColourCorrectionMatrix"] == np.eye(3).ravel().tolist()
    assert not facts.keys() & {"lux", "digital_gain"}


def test_nothing_is_evaluated(tmp_path):
    text = f"{{'ColourGains': (2, 1), 'a': open({str(tmp_path / 'made')!r}, 'w')}}"
    assert parse_metadata(text)[0] == [{"ColourGains": [2, 1]}]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "gains", [["2.5", "1.125"], ["2,5", "1,125"], "2,5; 1,125", "[2.5 1.125]", "2.5,1.125"]
)
def test_numbers_in_quotes(gains):
    record = {"colourgains": gains, "DigitalGain": "1,5", "AwbEnable": "False"}
    expected = {"ColourGains": [2.5, 1.125], "DigitalGain": 1.5, "AwbEnable": False}
    assert parse_metadata(json.dumps(record))[0] == [expected]
    assert frame_facts(record) == frame_facts(expected)
    assert frame_facts(record)["as_shot_white"] == pytest.approx((1 / 2.5, 1, 1 / 1.125))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"DigitalGain": "1,234"}', '"1,234" may be 1.234 or 1234'),
        (json.dumps({"left": frame(0), "right": frame(1)}), "'left' and 'right' disagree on Col"),
        (json.dumps({"cam0": frame(0), "cam1": frame(1)}), "'cam0' and 'cam1' disagree"),
        (json.dumps({"a": FRAMES, "b": FRAMES[:2]}), "disagree on the number of frames"),
        ('{"frames": [\n{"Lux": 1},\n{"Lux": 1, "ColourGains": [2]}]}', "line 3, ColourGains"),
        ("{'Lux': 1}\n'Lux': 2}\n{'Lux': 3}", "line 2: a record has lost its opening brace"),
        ("{'Lux': 1}\n{'Lux': 2\n{'Lux': 3}", "line 3: not valid JSON.*expected a comma"),
        ('[{"Lux": 1},\n{"Lux": 2, {"Lux": 3}]', "line 2: .*expected a key"),
        ('[{"Lux": 1},\n{"Lux: 2}]', "line 2: .*a quote is not closed"),
        ('{"ColourGains": "[2.]5, 1]"}', "numbers only"),
        ('{"SensorBlackLevels": [NaN, 1, 1, 1]}', "numbers only"),
        ('[{"Lux": 1},\nnull]', "line 2: .*expected an object"),
        (json.dumps({"format": "SBGGR12"}), "holds no whole record"),
        ("{'a': " * 100 + "1" + "}" * 100, "nested over 64 deep"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(c2lut.Error, match=cause):
        parse_metadata(text)


def test_what_a_frame_lacks_comes_from_beside_it():
    saved = {"SensorBlackLevels": [64] * 4, "frames": [{"SensorTimestamp": n} for n in (1, 2)]}
    shared = {"SensorBlackLevels": [64] * 4, "ColourGains": [1, 1]}
    records, _ = parse_metadata(json.dumps(saved | REQUEST))
    assert records == [shared | {"SensorTimestamp": n} for n in (1, 2)]


def test_a_frame_without_metadata_keeps_its_place():
    saved = [{"metadata": frame(0)}, {"config": 1, "metadata": None}, {"metadata": frame(2)}]
    for text in (json.dumps(saved), "\n".join(map(repr, saved)), repr({"frames": saved})):
        assert parse_metadata(text)[0] == [used(frame(0)), {}, used(frame(2))]


def test_records_under_file_names_say_how_they_are_paired(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"a10.npy": frame(1), "a9.npy": frame(0)}))
    with pytest.warns(c2lut.Notice, match="from 'a9.npy' to 'a10.npy'"):
        assert read_metadata(tmp_path / "a.json", hints=True) == list(map(used, FRAMES[:2]))


@pytest.mark.parametrize("write", [repr, json.dumps])
def test_a_nested_list_that_is_cut_off_keeps_its_whole_records(write):
    text = write({"config": REQUEST, "frames": FRAMES[:2]})
    first_end = text.index("}", text.index("frames")) + 1
    for length in range(1, len(text), 3):
        if length < first_end:
            with pytest.raises(c2lut.Error, match="no whole record"):
                parse_metadata(text[:length])
        else:
            whole = FRAMES[: text[first_end - 1 : length].count("}")]
            assert parse_metadata(text[:length]) == (list(map(used, whole)), True)


@pytest.mark.parametrize(
    ("start", "block"),
    [
        ('[{"ColourGains": [2]},', '{"Lux": 1},\n'),
        ('{"frames": [{"Lux": 1, "ColourGains": [2]},', '{"Lux": 1},\n'),
        ('{"frames": [{"Lux" 1},', '{"Lux": 1},\n'),
        ("{'Lux': 1, 'ColourGains': (2,)}\n", "{'Lux': 1}\n"),
        ("ColourGains=[ 2 ]\n\n", "Lux=1\n\n"),
    ],
)
def test_an_early_fault_is_found_after_reading_little(start, block):
    blocks = iter([start, *[block * 10_000] * 2000])
    with pytest.raises(c2lut.Error, match="line 1"):
        read_records(blocks)
    assert len(list(blocks)) > 1980


def test_zeros_in_the_middle_join_no_two_records(tmp_path):
    (tmp_path / "a.json").write_text(metadata_text().replace("4100", "41" + "\0" * 600_000, 1))
    with pytest.raises(c2lut.Error, match="binary"):
        read_metadata(tmp_path / "a.json")


def test_a_nested_dictionary_reaches_the_frame(tmp_path):
    np.save(tmp_path / "a.npy", mosaic())
    saved = {"config": REQUEST, "camera_controls": LIMITS, "metadata": frame()}
    for metadata in (saved, [saved]):
        raw = c2lut.read_raw(tmp_path / "a.npy", format="SRGGB12", metadata=metadata)
        assert raw.as_shot_white == pytest.approx((0.4, 1, 0.8))
        assert raw.black_level == (4096, 4100, 4104, 4108)
    with pytest.raises(c2lut.Error, match="'left' and 'right' disagree"):
        frame_facts({"left": frame(0), "right": frame(1)})


def test_one_dictionary_may_hold_a_clip():
    assert frame_records({"config": REQUEST, "frames": FRAMES}) == list(map(used, FRAMES))
    assert frame_records(dict(enumerate(FRAMES))) == list(map(used, FRAMES))
    endless = {}
    endless["self"] = endless
    with pytest.raises(c2lut.Error, match="nested over"):
        frame_records(endless)


CLUTTER = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3).map(tuple)
        | st.dictionaries(st.text(max_size=2), inner, max_size=3)
    ),
    max_leaves=8,
)
GAINS = st.lists(st.tuples(*[st.floats(1e-6, 32)] * 2), min_size=1, max_size=3)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(GAINS, CLUTTER, st.sampled_from([repr, json.dumps, pprint.pformat]))
def test_whatever_stands_beside_them_the_gains_are_exact(gains, clutter, write):
    frames = [{"before": clutter, "ColourGains": pair, "Lux": 1} for pair in gains]
    records, cut_off = parse_metadata(write({"a": clutter, "frames": frames, "z": clutter}))
    assert [tuple(record["ColourGains"]) for record in records] == gains
    assert not cut_off
