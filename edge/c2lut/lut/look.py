"""Reading a creative look from a file of any kind that is known."""

import os

from c2lut import forks
from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.lut import kinds
from c2lut.lut.cube import parse_cube_blocks
from c2lut.lut.hald import read_hald
from c2lut.lut.rows import read_table
from c2lut.lut.table import Lut
from c2lut.lut.three_dl import read_3dl

_BRIGHTEST = 16  # times white


@forks.postponed()
def read_look(path: PathLike) -> Lut:
    """Read a .cube, a .3dl or a HaldCLUT picture, as a table from sRGB to sRGB.

    The file's content tells its kind, and its suffix only where the content does not.
    """
    if not isinstance(path, str | os.PathLike):
        raise Error(f"a look is read from a path, not {type(path).__name__}")
    kind = kinds.kind_of(path)
    if kind in kinds.PICTURES:
        return read_hald(path, kind)
    if kind == kinds.THREE_DL:
        return read_3dl(path)
    if kind != kinds.CUBE:
        raise Error(f"{path}: {kinds.refusal(kind)}")
    look = read_table(path, "look file", parse_cube_blocks)
    if (largest := look.table.max()) > _BRIGHTEST:
        notify(f"{path}: its values reach {largest:g}, where white is 1; export it for sRGB")
    if kinds.is_our_export(path):
        notify(
            f"{path}: is from `c2lut export`, so it takes camera RGB and gives wrong colours as a "
            "look; use the model and the white that it was made from"
        )
    return look
