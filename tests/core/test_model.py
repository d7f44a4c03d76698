import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut import srgb
from c2lut.model import store
from c2lut.model.catalog import shipped_for_sensor, shipped_names
from c2lut.model.generator import TuckerGenerator, matrix_table, node_levels
from c2lut.model.locus import Locus
from c2lut.model.lookup import lookup

LOCUS = Locus(
    np.array([2500.0, 5000.0]),
    np.array([[1.0, 1.0, 0.3], [0.5, 1.0, 0.7]]),
    np.stack([np.eye(3), 3 * np.eye(3)]),
)


def random_model(lamps=1):
    rng = np.random.default_rng(0)

    def draw(*shape):
        return rng.normal(size=shape).astype(np.float32)

    generator = TuckerGenerator(
        (draw(8, 2), draw(4, 8)),
        (draw(8), draw(4)),
        draw(4 + lamps, 3, 3, 3, 3),
        draw(3, 3),
        draw(3, 5, 3),
        draw(4 + lamps, 3, 3),
        np.full((lamps, 2), 1 / 3, np.float32),
        np.full(lamps, 0.02, np.float32),
    )
    outline = np.array([[0.2, 0.3], [0.5, 0.3], [0.3, 0.6]])
    extras = {"stage/array": np.arange(6, dtype=np.int16).reshape(2, 3).T}
    return c2lut.Model(
        "caméra", generator, 2, 12, "measured", ("a",), outline, LOCUS, {"k": 1}, extras
    )


def rewritten(data, **changes):
    arrays = dict(np.load(io.BytesIO(data))) | changes
    buffer = io.BytesIO()
    np.savez(buffer, **{name: array for name, array in arrays.items() if array is not None})
    return buffer.getvalue()


def with_header(data, **changes):
    header = json.loads(np.load(io.BytesIO(data))["header"].tobytes()) | changes
    return rewritten(data, header=np.frombuffer(json.dumps(header).encode(), np.uint8))


def test_the_table_is_the_tucker_product_plus_the_matrix():
    generator, white = random_model().generator, (0.9, 1.0, 0.95)
    blend = generator.blend(white)
    grid = np.stack(np.meshgrid(*[node_levels(5, 2)] * 3, indexing="ij"), axis=-1)
    expected = grid @ np.einsum("b,bij->ji", blend, generator.matrices) + np.einsum(
        "b,bcijk,dc,xi,yj,zk->xyzd",
        blend,
        generator.cores,
        generator.colour_factor,
        *generator.axis_factors,
    )
    np.testing.assert_allclose(generator.table(white, 2), expected, atol=1e-4)


def test_a_calibrated_lamp_acts_only_nearby_and_twins_share_it():
    assert random_model().generator.blend((1, 1, 1))[4:] == pytest.approx([1])
    assert random_model().generator.blend((0.4, 1, 1))[4] < 1e-9
    assert random_model(lamps=2).generator.blend((1, 1, 1))[4:] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("interpolation", ["trilinear", "tetrahedral"])
@pytest.mark.parametrize("gamma", [1, 2])
def test_a_matrix_table_is_exact(interpolation, gamma):
    rgb = np.vstack([np.random.default_rng(0).random((200, 3)) ** 4, np.eye(3), np.ones(3)])
    result = lookup(matrix_table(srgb.SRGB_TO_XYZ, 9, gamma), gamma, rgb, interpolation)
    np.testing.assert_allclose(result, rgb @ srgb.SRGB_TO_XYZ.T, atol=2e-7)


@pytest.mark.parametrize("interpolation", ["trilinear", "tetrahedral"])
def test_lookup_agrees_with_colour_science(interpolation):
    algebra = pytest.importorskip("colour.algebra")
    rng = np.random.default_rng(0)
    table, rgb = rng.random((5, 5, 5, 3)), rng.random((200, 3))
    expected = getattr(algebra, f"table_interpolation_{interpolation}")(rgb, table)
    np.testing.assert_allclose(lookup(table, 1, rgb, interpolation), expected, atol=1e-12)


def test_a_saved_model_opens_whole(tmp_path):
    model = random_model()
    c2lut.save_model(model, tmp_path / "m.npz")
    loaded = c2lut.load_model(tmp_path / "m.npz")
    for name in ("camera", "gamma", "max_gain", "sensitivities", "sources", "notes"):
        assert getattr(loaded, name) == getattr(model, name)
    np.testing.assert_array_equal(loaded.table((1, 1, 0.98)), model.table((2, 2, 1.96)))
    np.testing.assert_array_equal(loaded.extras["stage/array"], model.extras["stage/array"])
    np.testing.assert_array_equal(loaded.light_rg, model.light_rg)
    assert loaded.white_at(4000) == model.white_at(4000)
    assert [path.name for path in tmp_path.iterdir()] == ["m.npz"]


def bomb(_):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("header.npy", bytes(store.MAX_MODEL_BYTES + 1))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-40], "truncated"),
        (lambda data: b"", "truncated"),
        (lambda data: rewritten(data, header=None), "not a c2lut model"),
        (lambda data: rewritten(data, extra=np.array([{}], object)), "not numbers"),
        (lambda data: rewritten(data, **{"generator/cores": None}), "lacks its generator/cores"),
        (lambda data: rewritten(data, **{"generator/matrices": np.eye(3)}), "matrices has shape"),
        (lambda data: rewritten(data, **{"generator/bias0": np.full(8, np.nan)}), "finite"),
        (lambda data: with_header(data, version=2), "newer.*upgrade"),
        (lambda data: with_header(data, gamma="2"), "no valid 'gamma'"),
        (bomb, "unpacks to more than"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, damage, cause):
    path = tmp_path / "bad.npz"
    path.write_bytes(damage(store.to_bytes(random_model())))
    with pytest.raises(c2lut.Error, match=f"bad.npz: .*{cause}"):
        c2lut.load_model(path)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(tmp_path / "big.npz", "wb") as file:
        file.truncate(2**33)
    with pytest.raises(c2lut.Error, match="big.npz: larger than"):
        c2lut.load_model(tmp_path / "big.npz")


@given(st.integers(0, 10**6), st.integers(1, 255))
def test_a_flipped_byte_is_refused_or_harmless(position, mask):
    model = random_model()
    data = bytearray(store.to_bytes(model))
    data[position % len(data)] ^= mask
    try:
        loaded = store.from_bytes(bytes(data))
    except c2lut.Error:
        return
    np.testing.assert_array_equal(loaded.table((1, 1, 1)), model.table((1, 1, 1)))


def test_the_locus_blends_by_reciprocal_temperature():
    halfway = 2 / (1 / 2500 + 1 / 5000)
    assert LOCUS.white_at(halfway) == pytest.approx((0.75, 1, 0.5))
    assert LOCUS.kelvin_of(LOCUS.white_at(halfway)) == pytest.approx(halfway, rel=0.02)
    np.testing.assert_allclose(LOCUS.matrix((0.2, 1, 1)), 3 * np.eye(3))
    with pytest.raises(c2lut.Error, match="outside the 2500 to 5000 K"):
        random_model().white_at(9000)


@pytest.mark.parametrize("winding", [1, -1])
def test_light_that_cannot_be_corrected_is_named(winding):
    model = random_model()
    model = replace(model, light_rg=model.light_rg[::winding])
    assert model.light_warning((0.8, 1, 0.7)) is None
    assert "outside the range" in model.light_warning((0.2, 0.3, 1))
    assert "no red or blue" in model.light_warning((0.01, 0.6, 0.01))
    assert model.limit_white((0.01, 0.6, 0.01)) == pytest.approx((1 / 12, 1, 1 / 12))


@pytest.mark.parametrize(
    ("sensor", "name"),
    [
        ("IMX477", "imx477"),
        ("/base/soc/i2c0mux/i2c@1/imx219@10", "imx219"),
        ("imx708_wide", "imx708_wide"),
        ("imx708_wide_noir", None),
        ("imx2190", None),
        (None, None),
    ],
)
def test_a_sensor_name_picks_its_model(sensor, name):
    assert shipped_for_sensor(sensor) == name


@pytest.mark.parametrize(
    ("name", "cause"),
    [("imx219_noir", "infrared"), ("imx296_mono", "monochrome"), ("imx999", "choose from.*imx477")],
)
def test_a_name_without_a_model_says_why(name, cause):
    with pytest.raises(c2lut.Error, match=cause):
        c2lut.load_model(name)


def test_the_models_command_says_what_each_rests_on(cli):
    lines = {line.split()[0]: line for line in cli("models").output.splitlines() if line}
    assert set(shipped_names()) <= set(lines)
    assert lines["imx219"].endswith("measured")
    assert lines["imx708"].endswith("estimated")
    assert json.loads(cli("models", "imx477", "--json").output)["imx477"]["sources"]
