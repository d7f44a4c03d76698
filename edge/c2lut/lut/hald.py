"""Looks that come as pictures: HaldCLUTs, and the tiles and strips of OBS and game engines."""

from c2lut.errors import notify
from c2lut.files import PathLike, naming
from c2lut.lut import layouts, spaces
from c2lut.lut.fine import FineLut
from c2lut.lut.picture import read_picture
from c2lut.lut.table import Lut

_MOST_FLOAT_POINTS = 100  # which take 28 MB as floats, with the kernels' copy


def read_hald(path: PathLike, kind: str) -> Lut:
    """`kind` is one of `kinds.PICTURES`."""
    with naming(path):
        picture = read_picture(path, kind, layouts.points_for)
        full_scale = picture.full_scale()
        look = FineLut(layouts.find_layout(picture.samples, full_scale).nodes(), full_scale)
        space = spaces.named_space(path)
    if picture.is_lossy:
        notify(f"{path}: JPEG compression has shifted this look's colours; use a PNG of it")
    if space:
        return spaces.for_srgb(look, space)
    # The tag does not say whether the table's input is in that space too, so it cannot be undone.
    if tag := spaces.tagged_space(picture.notes):
        notify(
            f"{path}: is tagged with {tag}, but its numbers are applied as sRGB, as in FFmpeg; "
            "if the colours are off, make the look again in sRGB"
        )
    return look if look.size > _MOST_FLOAT_POINTS else Lut(look.table)
