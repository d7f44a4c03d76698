"""One light's whole correction as a .cube: square-rooted camera RGB in, sRGB out."""

import numpy as np

from c2lut import srgb
from c2lut.lut.kinds import EXPORT_MARK
from c2lut.model.generator import node_levels
from c2lut.model.lookup import lookup
from c2lut.model.model import Model
from c2lut.pipeline.highlights import fit_cube, protect
from c2lut.white_point import White

# The curve is the same for every model and light, since the gains are inside the table.
# Without the format, FFmpeg takes a 16-bit PNG down to 8 bits before the curve.
FFMPEG_CURVE = "format=rgb48le,lutrgb=r=gammaval(0.5):g=gammaval(0.5):b=gammaval(0.5)"


def cube_table(model: Model, white: White, points: int) -> np.ndarray:
    """(N, N, N, 3) encoded sRGB, indexed [r, g, b] by the square root of linear camera RGB."""
    levels = node_levels(points, 2)
    level = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1)
    balanced = level / model.limit_white(white)
    inside, _ = fit_cube(protect(balanced, level.max(axis=-1, keepdims=True), np.ones(1)), axis=-1)
    table = model.table(white)
    # A slice at a time, as the plain lookup takes some 300 bytes a colour.
    xyz = np.stack([lookup(table, model.gamma, plane, "tetrahedral") for plane in inside])
    return srgb.encode(xyz @ srgb.XYZ_TO_SRGB.T)


def cube_bytes(table: np.ndarray, camera: str, white: White) -> bytes:
    """The plainest form, which every dialect reads: a title, a size, and the nodes."""
    title = "".join(c if c.isascii() and (c.isalnum() or c in "-_.") else " " for c in camera[:60])
    lines = [
        f"{EXPORT_MARK} {','.join(f'{channel:.6g}' for channel in white)}",
        "# In: the square root of linear camera RGB, 0 at black and 1 at saturation, not balanced.",
        "# Out: sRGB. Interpolate tetrahedrally.",
        f'TITLE "{title}"',
        f"LUT_3D_SIZE {len(table)}",
    ]
    red_fastest = table.transpose(2, 1, 0, 3).reshape(-1, 3)
    lines += [f"{red:.5f} {green:.5f} {blue:.5f}" for red, green, blue in red_fastest.tolist()]
    return "\n".join([*lines, ""]).encode("ascii")
