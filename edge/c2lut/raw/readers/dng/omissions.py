"""What a DNG asks for and does not get, gathered into one warning."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.readers.dng.container import Tags
from c2lut.raw.readers.dng.tags import APPLIED, TAG_CODES, WARNED

DAMAGED = "damaged"

_NEWEST_VERSION = [1, 7, 1, 0]
_HUE_TABLES = (*(f"ProfileHueSatMapData{number}" for number in (1, 2, 3)), "ProfileLookTableData")
_LEAST_LINEAR_SHARE = 0.95  # above this, highlights are whitened anyway
_MOST_STRETCH = 1.002
# By NewSubFileType. Depth maps and semantic masks change nothing by themselves.
_OTHER_PICTURES = {
    4: ("a transparency mask", "hidden parts show"),
    16: ("an enhanced picture", "the original is used"),
}
_MOST_NAMES = 8  # for one effect


class Omissions:
    """The tags and opcodes that are left out, by what that does to the picture."""

    def __init__(self) -> None:
        self._names_by_effect: dict[str, list[str]] = {}

    def add(self, name: str, effect: str) -> None:
        names = self._names_by_effect.setdefault(effect, [])
        if name not in names and len(names) < _MOST_NAMES:
            names.append(name)

    def add_tags(self, tags: Tags, pages: Iterable[Any], lost_codes: set[int]) -> None:
        """All that is never applied, and the tags whose values the file has lost."""
        for name, (_, effect) in WARNED.items():
            if _matters(tags, name):
                self.add(name, effect)
        for page in pages:
            if page.subfiletype in _OTHER_PICTURES:
                self.add(*_OTHER_PICTURES[page.subfiletype])
        for name in (*APPLIED, *WARNED):
            if TAG_CODES[name] in lost_codes and name not in tags:
                self.add(name, DAMAGED)

    def numbers(self, tags: Tags, name: str, default: Any) -> np.ndarray:
        """A tag that a picture can do without. If it is damaged, it is left out for the default."""
        try:
            return tags.numbers(name, default, np.size(default))
        except Error:
            self.add(name, DAMAGED)
            return np.array(default, np.float64).ravel()

    def warn(self) -> None:
        parts = [f"{', '.join(names)} ({what})" for what, names in self._names_by_effect.items()]
        if parts:
            notify(f"c2lut leaves out these parts of the DNG: {'; '.join(parts)}")


def has_hue_tables(tags: Tags) -> bool:
    """Whether the profile's colours come from tables as well as from matrices."""
    return any(_matters(tags, name) for name in _HUE_TABLES)


def _matters(tags: Tags, name: str) -> bool:
    try:
        return name in tags and not (name in _IS_HARMLESS and _IS_HARMLESS[name](tags, name))
    except (Error, ValueError):  # too damaged to tell
        return True


def _has_square_pixels(tags: Tags, name: str) -> bool:
    scales = tags.numbers(name, count=2)
    return scales.max() <= scales.min() * _MOST_STRETCH


def _is_first_profile(tags: Tags, name: str) -> bool:
    return "ExtraCameraProfiles" not in tags or tags.text(name) == tags.text("ProfileName")


def _keeps_hues(tags: Tags, name: str) -> bool:
    """Each entry is a shift of hue, and factors for saturation and value."""
    return np.allclose(tags.numbers(name).reshape(-1, 3), (0, 1, 1), atol=1e-3)


def _is_straight(tags: Tags, name: str) -> bool:
    inputs, outputs = tags.numbers(name).reshape(-1, 2).T
    return np.allclose(inputs, outputs, atol=1e-3)


def _is_linear(tags: Tags, name: str) -> bool:
    (share,) = tags.numbers(name, count=1)
    return share == 0 or share >= _LEAST_LINEAR_SHARE  # 0 stands for "not known"


_IS_HARMLESS: dict[str, Callable[[Tags, str], bool]] = {
    "DNGBackwardVersion": lambda tags, name: tags.integers(name, (), 4) <= _NEWEST_VERSION,
    "CFALayout": lambda tags, name: tags.integers(name, (), 1)[0] <= 1,
    "ColorimetricReference": lambda tags, name: tags.integers(name, (), 1) == [0],
    "DefaultScale": _has_square_pixels,
    "LinearResponseLimit": _is_linear,
    "AsShotProfileName": _is_first_profile,
    "ProfileToneCurve": _is_straight,
    **dict.fromkeys(_HUE_TABLES, _keeps_hues),
}
