import ast

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.raw.formats import parse_format
from c2lut.raw.pack import pack
from c2lut.raw.unpack import unpack
from device_tests import simulation

VECTORS = [
    ("SRGGB8", "0180", [256, 32768]),
    ("SRGGB10", "ff030100", [65472, 64]),
    ("SRGGB10", "00040100", [65472, 64]),  # beyond its depth: clipped, not wrapped
    ("SRGGB16", "70100100", [263 << 4, 1]),
    ("SRGGB10_CSI2P", "00000000e4", [0, 1 << 6, 2 << 6, 3 << 6]),
    ("SRGGB12_CSI2P", "ab123c", [0xABC0, 0x1230]),
    ("SRGGB14_CSI2P", "10203040813010", [0x1004, 0x2008, 0x300C, 0x4010]),
    ("RGGB_PISP_COMP1", "0002028195c3a250", [4096, 15168, 4096, 16704, 4096, 18240, 4096, 16704]),
    (
        "RGGB_PISP_COMP1",
        "4a0681a03fb2c45d",
        [49408, 22272, 53504, 4096, 55296, 18944, 57344, 13824],
    ),
]


@pytest.mark.parametrize(("name", "digits", "expected"), VECTORS)
def test_fixed_bytes_give_the_published_samples(name, digits, expected):
    rows = np.frombuffer(bytes.fromhex(digits) + b"\xff" * 5, np.uint8)[None]
    assert unpack(rows, parse_format(name), len(expected)).tolist() == [expected]


@pytest.mark.parametrize(("name", "digits", "expected"), VECTORS)
@pytest.mark.parametrize("backend", ["native", "opencv"])
def test_each_back_end_reads_those_bytes_as_those_samples(name, digits, expected, backend):
    rows = np.tile(np.frombuffer(bytes.fromhex(digits), np.uint8), (4, 40))
    plain = np.tile(np.array(expected, np.uint16), (4, 40))
    frames = (
        c2lut.RawFrame(data, format, (plain.shape[1], 4), white_level=65472)
        for data, format in ((rows, name), (plain, "SRGGB16"))
    )
    corrector = c2lut.Corrector(c2lut.Model.from_matrix(np.eye(3)), (1, 1, 1), "xyz", backend)
    assert np.array_equal(*map(corrector.process, frames))


def test_compressed_raw_decodes_as_picamera2_decodes_it():
    source = simulation.PICAMERA2 / "picamera2" / "request.py"
    if not source.is_file():
        pytest.skip("needs picamera2, which `make test` installs")
    nodes = ast.walk(ast.parse(source.read_text()))
    method = next(node for node in nodes if getattr(node, "name", "") == "decompress")
    scope = {"np": np}
    exec(ast.unparse(method), scope)
    rows = np.random.default_rng(0).integers(0, 256, (200, 2048), np.uint8)
    theirs = scope["decompress"](None, rows).view(np.uint16)
    assert np.array_equal(unpack(rows, parse_format("BGGR_PISP_COMP1"), 2048), theirs)


@given(
    st.sampled_from(["8", "10", "12", "14", "16", "10_CSI2P", "12_CSI2P", "14_CSI2P"]),
    st.integers(2, 70),
    st.integers(0, 9),
)
def test_any_width_and_padding_survives_packing(depth, width, padding):
    layout = parse_format(f"SGBRG{depth}")
    codes = np.random.default_rng(width).integers(0, 2**layout.bits, (3, width), np.uint16)
    samples = codes << (16 - layout.bits)
    rows = pack(samples, layout, layout.row_bytes(width) + padding)
    assert np.array_equal(unpack(rows, layout, width), samples)


@pytest.mark.parametrize(
    ("name", "cause"), [("R10", "mono"), ("SRGGB11", "SRGGB11"), ("", "format")]
)
def test_other_formats_are_refused(name, cause):
    with pytest.raises(c2lut.Error, match=cause):
        parse_format(name)
